const HEADINGS = ["Patient", "Why", "Time in range", "Last 14 days", "Reviewed"];
const LEGEND = [
  ["unusual", "Unusual"],
  ["usual", "Not flagged"],
  ["unscored", "No readings"],
  ["limit low", "Low safety limit"],
  ["limit high", "High safety limit"],
];

function rangeBar(bands) {
  if (!bands.length) return element("small", "", "No readings");
  const bar = element("div", "bar");
  bar.title = bands.map(([words]) => words).join(", ");
  for (const [, background, flex] of bands) {
    Object.assign(bar.appendChild(element("i")).style, { background, flex });
  }
  return element("div", "", bar, element("small", "", bands[2][0]));
}

function dayMark(day) {
  return element(
    "span",
    "",
    element("b", day?.safety_high ? "limit high" : ""),
    element("i", !day ? "unscored" : day.flagged ? "unusual" : "usual"),
    element("b", day?.safety_low ? "limit low" : ""),
  );
}

export default function ({ parentElement, data, setTriggerValue }) {
  const rows = data.rows.map(({ name, about, reasons, bands, days, reviewed }) => {
    const [worst, ...others] = reasons;
    const row = element(
      "button",
      "row",
      element("div", "", element("bdi", "name", name), element("small", "", about)),
      element("div", "", element(worst ? "strong" : "small", "", worst ?? "No flags"), element("small", "", others.join(" · "))),
      rangeBar(bands),
      element("div", "strip", ...days.map(dayMark)),
      element("small", "", reviewed),
    );
    row.dataset.testid = "patient-row";
    row.onclick = () => setTriggerValue("pick", name);
    return row;
  });
  const head = element("div", "row head", ...HEADINGS.map((text) => element("small", "", text)));
  parentElement.querySelector(".root").replaceChildren(head, ...rows, legend(LEGEND));
}
