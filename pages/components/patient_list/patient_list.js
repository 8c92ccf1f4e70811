const HEADINGS = ["Patient", "Needs attention for", "Time in range", "Latest days", "Reviewed"];
const MOST_REASONS = 4;
const LEGEND = [
  ["unusual", "Unusual"],
  ["usual", "Not flagged"],
  ["unscored", "No score"],
  ...LIMITS_LEGEND,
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
  const limit = (side) => {
    const tier = day?.limits.find((each) => each.endsWith(side));
    return element("b", tier ? `limit ${tier}` : "");
  };
  const look = day?.flagged ? "unusual" : day?.scored ? "usual" : "unscored";
  return element("span", "", limit("high"), element("i", day ? look : ""), limit("low"));
}

function abridged(all) {
  const shown = all.length > MOST_REASONS + 1 ? all.slice(0, MOST_REASONS) : all;
  return [...shown, ...(shown === all ? [] : [`and ${all.length - shown.length} more`])].join(" · ");
}

function reasons({ waiting: [worst, ...others], reviewed, modelNote }) {
  const lines = [
    abridged(others),
    reviewed.length ? `Reviewed: ${abridged(reviewed)}` : "",
    modelNote,
  ];
  const nothing = reviewed.length ? "Nothing new since the review" : "No flags";
  const first = worst ? element("strong", "", worst) : element("span", "", nothing);
  return element("div", "", first, ...lines.filter(Boolean).map((line) => element("small", "", line)));
}

export default function ({ parentElement, data, setTriggerValue }) {
  const rows = data.rows.map((patient) => {
    const { id, name, who, about, bands, days, reviewedOn } = patient;
    const row = element(
      "button",
      "row",
      element("div", "", element("bdi", "name", name), element("small", "", who), element("small", "", about)),
      reasons(patient),
      rangeBar(bands),
      element("div", "strip", ...days.map(dayMark)),
      element("small", "", reviewedOn),
    );
    row.children[1].title = [...patient.waiting, ...patient.reviewed].join("\n");
    row.dataset.testid = "patient-row";
    row.onclick = () => setTriggerValue("pick", id);
    return row;
  });
  const head = element("div", "row head", ...HEADINGS.map((text) => element("small", "", text)));
  parentElement.querySelector(".root").replaceChildren(head, ...rows, legend(LEGEND));
}
