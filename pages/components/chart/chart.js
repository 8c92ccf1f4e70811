export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".root");
  const canvas = root.firstChild ?? root.appendChild(element("div", "canvas"));
  Object.assign(canvas, { role: "img", ariaLabel: data.description });
  canvas.style.height = `${JSON.parse(data.figure).layout.height}px`;

  const clicked = ({ points: [point] }) => {
    if (data.isClickable && point?.customdata) setTriggerValue("pick", point.customdata);
  };
  const draw = () => {
    if (!root.clientWidth) return; // Its tab or expander is closed.
    const look = lookOf(root);
    if (root.drawn?.figure !== data.figure || root.drawn.look !== look) {
      root.drawn = { figure: data.figure, look };
      plotThemed(canvas, JSON.parse(data.figure), root);
    }
    canvas.removeAllListeners("plotly_click");
    canvas.on("plotly_click", clicked);
  };

  // An observer is also called when it starts, which draws the chart.
  root.observer?.disconnect();
  root.observer = new ResizeObserver(() => oncePlotlyHasLoaded(root, draw));
  root.observer.observe(root);
  return () => root.observer.disconnect();
}
