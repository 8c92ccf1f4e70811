// A long section is folded, so that the sections after it stay in view.
const SHOWN_FOLDED = 3;

function card(finding, isOpen, pick) {
  const main = element(
    "button",
    "main",
    element("strong", "", element("b", `limit ${finding.tone}`), finding.heading),
    element("span", "", finding.text),
    ...finding.asides.map((aside) => element("small", "", element("bdi", "", aside))),
  );
  main.dataset.testid = "finding";
  main.onclick = () => pick({ key: finding.key });
  const days = finding.dates.map(([day, label]) =>
    Object.assign(element("button", "chip", label), { onclick: () => pick({ key: finding.key, day }) }),
  );
  const made = element("div", "card", main);
  if (isOpen && days.length > 1) made.append(element("div", "chips", ...days));
  made.ariaCurrent = isOpen ? "true" : null;
  return made;
}

export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".root");
  const unfolded = (root.unfolded ??= new Set());
  const pick = (choice) => setTriggerValue("pick", choice);

  function section({ title, lead, findings, method }) {
    const fits = unfolded.has(title) || findings.length <= SHOWN_FOLDED + 1;
    const shown = findings.filter(({ key }, index) => fits || index < SHOWN_FOLDED || key === data.open);
    const made = element(
      "section",
      "",
      element("header", "", element("h2", "", title), " ", element("span", "", lead)),
      ...shown.map((finding) => card(finding, finding.key === data.open, pick)),
    );
    const links = element("div", "links");
    if (shown.length < findings.length) {
      const more = links.appendChild(element("button", "more", `Show ${findings.length - shown.length} more`));
      more.onclick = () => {
        unfolded.add(title);
        redraw();
      };
    }
    if (method && findings.length) {
      links.append(element("details", "", element("summary", "", "How these are found"), method));
    }
    made.append(links);
    return made;
  }

  const redraw = () => root.replaceChildren(...data.sections.map(section));
  redraw();
}
