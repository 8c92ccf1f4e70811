// Only the leading findings show at first, so that every section stays in view.
function card(finding, isOpen, pick) {
  const main = element(
    "button",
    "main",
    element("b", `limit ${finding.tone}`),
    element("strong", "", finding.heading),
    ` ${finding.text} `,
    element("small", "", element("bdi", "", finding.notes.join(" "))),
  );
  if (isOpen && finding.logs) main.append(element("small", "logs", finding.logs));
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
    const shown = findings.filter(({ key, leads }) => leads || unfolded.has(title) || key === data.open);
    const header = element("header", "", element("h2", "", title), element("span", "", lead));
    const toggle = (label, key) => {
      const button = header.appendChild(element("button", "more", label));
      button.onclick = () => {
        if (!unfolded.delete(key)) unfolded.add(key);
        redraw();
      };
    };
    if (shown.length < findings.length) toggle(`${findings.length - shown.length} more`, title);
    else if (unfolded.has(title)) toggle("Fewer", title);
    if (method) toggle("Method", method);
    return element(
      "section",
      "",
      header,
      unfolded.has(method) ? element("p", "", method) : "",
      ...shown.map((finding) => card(finding, finding.key === data.open, pick)),
    );
  }

  const redraw = () => root.replaceChildren(...data.sections.map(section));
  redraw();
}
