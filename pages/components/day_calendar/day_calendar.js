const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const LEGEND = [["unusual", "Unusual"], ...LIMITS_LEGEND];

export default function ({ parentElement, data, setTriggerValue }) {
  const cells = data.days.map((day) => {
    const limits = (day.limits ?? []).map((side) => element("b", `limit ${side}`));
    const cell = element("button", day.flagged ? "cell flagged" : "cell", element("span", "top", element("span", "tick", day.tick), ...limits));
    cell.disabled = !day.date;
    if (cell.disabled) return cell;
    cell.title = cell.ariaLabel = day.title;
    cell.dataset.testid = "calendar-day";
    cell.onclick = () => setTriggerValue("pick", day.date);
    const svg = draw(cell, "svg", { viewBox: data.viewBox, preserveAspectRatio: "none" });
    draw(svg, "rect", { width: "100%", ...data.target });
    draw(svg, "path", { d: day.path });
    cell.append(element("small", "", day.verdict ?? (day.flagged ? "unusual" : "")));
    return cell;
  });
  cells[0].style.gridColumnStart = data.firstWeekday + 1;
  const grid = element("div", "grid", ...WEEKDAYS.map((name) => element("small", "", name)), ...cells);
  parentElement.querySelector(".root").replaceChildren(grid, legend(LEGEND));
}
