// Put before every component's own script. Text is only ever set as text.
function element(tag, className = "", ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function draw(svg, tag, attributes, text = "") {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return svg.appendChild(shape);
}

function legend(entries) {
  const keys = entries.map(([kind, label]) => element("span", "", element("i", kind), label));
  return element("div", "legend", ...keys);
}

const LIMITS_LEGEND = [
  ["limit prolonged low", "Prolonged low"],
  ["limit prolonged high", "Prolonged high"],
  ["limit low", "Very low"],
  ["limit high", "Extended high"],
];
