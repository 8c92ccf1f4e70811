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

// The shell has Streamlit load Plotly, which may not have arrived yet.
function oncePlotlyHasLoaded(root, work) {
  if (window.Plotly) work();
  else if (root.isConnected) setTimeout(() => oncePlotlyHasLoaded(root, work), 20);
}

// It changes when a chart must be drawn again: with the width, or with the theme.
function lookOf(root) {
  return `${root.clientWidth} ${getComputedStyle(root).color}`;
}

function plotThemed(plot, { data, layout }, root, { automargin = true } = {}) {
  const look = getComputedStyle(root);
  const [lines, paper] = ["border", "background"].map((use) => look.getPropertyValue(`--st-${use}-color`));
  const font = { color: look.color, family: look.fontFamily, size: 12 };
  const axis = { gridcolor: lines, zeroline: false, automargin };
  const theme = {
    font,
    xaxis: { ...axis, showgrid: !automargin },
    yaxis: axis,
    colorway: ["baseline", "unusual", "usual"].map((use) => look.getPropertyValue(`--${use}`)),
    margin: { pad: automargin ? 5 : 0 },
    hoverlabel: { bgcolor: paper, bordercolor: lines, font },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
  };
  const sized = { ...layout, template: { layout: theme, data: { bar: [{ textfont: font }] } }, width: root.clientWidth };
  window.Plotly.react(plot, data, sized, { displayModeBar: false });
}
