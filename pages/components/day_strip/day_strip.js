const TICKS = 9;
const LEGEND = [
  ["unusual", "Unusual"],
  ["unscored", "No score"],
  ["baseline", "Baseline"],
  ...LIMITS_LEGEND,
];

function dayButton(day, showTick) {
  const button = element("button", day.baseline ? "day in-baseline" : "day");
  button.title = button.ariaLabel = day.title;
  button.dataset.date = day.date;
  button.dataset.testid = day.flagged ? "flagged-day" : "day";
  const bar = element("i", day.height === null ? "unscored" : day.flagged ? "unusual" : "usual");
  bar.style.height = `${100 * (day.height ?? 0.12)}%`;
  if (day.verdict) bar.append("✓");
  button.append(bar);
  button.append(...day.limits.map((side) => element("b", `limit ${side}`)));
  if (showTick) button.append(element("span", "tick", day.tick));
  return button;
}

function build(root, data) {
  const every = Math.min(14, Math.ceil(data.days.length / TICKS));
  const hasTick = (index) => index % every === 0 && index <= data.days.length - every * 0.7;
  const row = element("div", "row");
  row.style.setProperty("--threshold", `${100 * data.thresholdHeight}%`);
  row.append(...data.days.map((day, index) => dayButton(day, hasTick(index))));
  const scroller = element("div", "scroller");
  scroller.append(row);
  root.replaceChildren(scroller, legend(LEGEND));
}

export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".root");
  // Rebuilding only for new days keeps the focus and the scroll position.
  const days = JSON.stringify(data.days);
  if (root.drawnDays !== days) build(root, data);
  root.drawnDays = days;

  const scroller = root.querySelector(".scroller");
  for (const button of root.querySelectorAll(".day")) {
    const isOpen = button.dataset.date === data.open;
    button.ariaCurrent = isOpen ? "date" : null;
    button.tabIndex = isOpen ? 0 : -1;
    button.onclick = () => setTriggerValue("pick", button.dataset.date);
    button.onkeydown = ({ key }) => {
      const next = { ArrowLeft: button.previousSibling, ArrowRight: button.nextSibling }[key];
      next?.focus();
      next?.click();
    };
    const left = button.offsetLeft - scroller.scrollLeft;
    if (isOpen && (left < 0 || left > scroller.clientWidth)) {
      scroller.scrollLeft = button.offsetLeft - scroller.clientWidth / 2;
    }
  }
}
