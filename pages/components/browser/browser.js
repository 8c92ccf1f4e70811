const LINK = "glucoday link";
const YEAR_SECONDS = 365 * 86400;

// Streamlit adds a step to the history for each change of the address. A step should be another
// screen or another patient, so that Back takes one press.
function oneStepPerPlace() {
  if (history.pushState.isGlucoDay) return;
  const push = history.pushState.bind(history);
  history.pushState = (state, title, address) => {
    const [now, next] = [new URL(location), new URL(address ?? location, location)];
    const patients = [now, next].map((url) => url.searchParams.get("patient"));
    const samePatient = patients.includes(null) || patients[0] === patients[1];
    if (now.pathname === next.pathname && samePatient) history.replaceState(state, title, address);
    else push(state, title, address);
  };
  history.pushState.isGlucoDay = true;
}

export default function ({ data }) {
  if (!data.signedIn) {
    sessionStorage.setItem(LINK, location.href);
    return;
  }
  const link = sessionStorage.getItem(LINK);
  sessionStorage.removeItem(LINK);
  if (link && link !== location.href) location.replace(link);
  const secure = location.protocol === "https:" ? "; secure" : "";
  document.cookie = `${data.cookie}; path=/; max-age=${YEAR_SECONDS}; samesite=lax${secure}`;
  oneStepPerPlace();
}
