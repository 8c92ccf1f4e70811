function button(className, onclick, ...children) {
  return Object.assign(element("button", className, ...children), { onclick });
}

function facet({ key, heading, text, notes, logs, cautions, dates, markable }, isOpen, pick) {
  const main = button("main", () => pick({ key }), element("strong", "", heading), ` ${text} `);
  main.append(element("small", "", element("bdi", "", notes.join(" "))));
  main.dataset.testid = "facet";
  const made = element("div", "facet", main, ...cautions.map((each) => element("p", "caution", each)));
  if (isOpen && logs) made.append(element("p", "logs", logs));
  const chips = dates.length > 1 && isOpen ? dates.map(([day, label]) => button("chip", () => pick({ key, day }), label)) : [];
  if (markable) chips.push(button("chip", () => pick({ key, sensorProblem: true }), "Mark as a sensor problem"));
  if (chips.length) made.append(element("div", "chips", ...chips));
  made.ariaCurrent = isOpen ? "true" : null;
  return made;
}

export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".root");
  const pick = (choice) => setTriggerValue("pick", choice);
  const toggle = (name, value) => {
    root[name] = root[name] === value ? null : value;
    redraw();
  };

  function lead({ tone, heading, text, facets }) {
    const { key } = facets[0];
    const isUnfolded = root.unfolded === key;
    const clicked = () => {
      toggle("unfolded", key);
      if (!isUnfolded) pick({ key });
    };
    const line = button("line", clicked, element("b", `limit ${tone}`), element("strong", "", heading), ` ${text}`);
    if (facets[0].cautions.length) line.append(" ", element("span", "doubt", "Sensor?"));
    line.dataset.testid = "finding";
    line.ariaExpanded = String(isUnfolded);
    const card = element("div", "card", line);
    if (isUnfolded) card.append(...facets.map((each) => facet(each, each.key === data.open, pick)));
    card.ariaCurrent = facets.some((each) => each.key === data.open) ? "true" : null;
    return card;
  }

  function redraw() {
    const shown = data.leads.filter((each) => each.leads || root.showsAll);
    const hidden = data.leads.length - shown.length;
    const more = hidden || root.showsAll ? [button("more", () => toggle("showsAll", true), hidden ? `${hidden} more` : "Fewer")] : [];
    const note = ([title, said, method]) => element("p", "note", element("strong", "", `${title}. `), `${said} ${method}`);
    root.replaceChildren(
      ...(shown.length ? shown.map(lead) : [element("p", "none", data.withoutLeads)]),
      element("footer", "", ...more, button("more", () => toggle("showsNotes", true), "What was looked for")),
      ...(root.showsNotes ? data.notes.map(note) : []),
    );
  }
  redraw();
}
