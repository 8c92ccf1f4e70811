const LEGEND = [
  ["unusual", "Unusual"],
  ["usual", "Not flagged"],
  ["unscored", "No score"],
  ...LIMITS_LEGEND,
];

function inRange({ bands, figures }) {
  if (!bands.length) return element("small", "", "No readings");
  const bar = element("div", "bar");
  bar.title = bands.map(([words]) => words).join(", ");
  for (const [, background, flex] of bands) {
    Object.assign(bar.appendChild(element("i")).style, { background, flex });
  }
  const change = element("small", "", figures.change);
  change.title = "Points against the previous period";
  return element("div", "range", bar, element("span", "", figures.inRange), change);
}

function dayMark(day) {
  const limit = (side) => {
    const tier = day?.limits.find((each) => each.endsWith(side));
    return element("b", tier ? `limit ${tier}` : "");
  };
  const look = day?.flagged ? "unusual" : day?.scored ? "usual" : "unscored";
  return element("span", "", limit("high"), element("i", day ? look : ""), limit("low"));
}

function why({ reason, reviewed, more }) {
  const cell = element("div", reviewed ? "why seen" : "why", reviewed ? `${reason} (reviewed)` : reason);
  cell.title = more;
  return cell;
}

function row(patient, columns, pick) {
  const { id, name, who, figures, days } = patient;
  const made = element(
    "button",
    "row",
    element("div", "", element("bdi", "name", name), element("small", "who", who)),
    why(patient),
    element("span", "", figures.lows),
    inRange(patient),
    element("span", "", figures.highs),
    element("span", "", figures.gmi),
    element("span", "", figures.wear),
    element("div", "strip", ...days.map(dayMark)),
    element("small", "", patient.lastData),
    element("small", "", patient.reviewedOn),
  );
  // A narrow screen has no row of headings, so each cell carries its own.
  columns.forEach(([heading], n) => (made.children[n].dataset.heading = heading));
  made.dataset.testid = "patient-row";
  made.onclick = () => pick({ id });
  return made;
}

function heading([text, order], current, pick) {
  if (!order) return element("small", "", text);
  const button = element("button", "sort", text);
  button.ariaPressed = String(order === current);
  button.title = "Sort with the worst first";
  button.onclick = () => pick({ order });
  return button;
}

export default function ({ parentElement, data, setTriggerValue }) {
  const pick = (choice) => setTriggerValue("pick", choice);
  const rows = data.rows.flatMap((patient, n) => {
    const opensAGroup = data.order === "attention" && patient.group !== data.rows[n - 1]?.group;
    return [...(opensAGroup ? [element("h2", "", patient.group)] : []), row(patient, data.columns, pick)];
  });
  const head = element("div", "row head", ...data.columns.map((each) => heading(each, data.order, pick)));
  parentElement.querySelector(".root").replaceChildren(head, ...rows, legend(LEGEND));
}
