const [FULL_WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [720, 270, 40, 26, 248];
const STATE_LABEL_WIDTH = 41;
const [LOWEST, HIGHEST, KEY_STEP] = [40, 400, 10];

const y = (value) => BOTTOM - ((BOTTOM - TOP) * (value - LOWEST)) / (HIGHEST - LOWEST);
const inRange = (value) => Math.min(HIGHEST, Math.max(LOWEST, value));

function drawFrame(svg, x, { target, ticks, states, unit }) {
  draw(svg, "rect", { class: "target", x: x(0), width: x(24) - x(0), y: y(target[1]), height: y(target[0]) - y(target[1]) });
  for (const [value, label] of ticks) draw(svg, "text", { x: LEFT - 12, y: y(value) + 4, "text-anchor": "end" }, label);
  draw(svg, "text", { x: 0, y: TOP + 8 }, unit);
  for (let hour = 0; hour < 24; hour += 3) {
    draw(svg, "text", { x: x(hour), y: HEIGHT - 4, "text-anchor": "middle" }, `${String(hour).padStart(2, "0")}:00`);
  }
  const hours = 24 / states.length;
  states.forEach((state, step) => {
    if (!state) return;
    const band = { x: x(step * hours), width: x(hours) - x(0) + 0.5, height: 18, fill: state.colour };
    draw(svg, "rect", band);
  });
  const names = states.map((state) => state?.label);
  const stepsForLabel = Math.ceil(STATE_LABEL_WIDTH / (x(hours) - x(0)));
  names.forEach((name, step) => {
    if (!name || names[step - 1] === name) return;
    const hasRoom = names.slice(step, step + stepsForLabel).filter((each) => each === name).length === stepsForLabel;
    if (!hasRoom) return;
    draw(svg, "text", { class: "state", x: x(step * hours) + 3, y: 13 }, name).style.fill = states[step].ink;
  });
}

export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".root");
  const focused = parentElement.activeElement?.dataset.index;
  root.replaceChildren();
  // On a phone it is drawn narrower, since scaling it down would shrink the labels and handles.
  const width = Math.min(FULL_WIDTH, root.clientWidth || FULL_WIDTH);
  const x = (hour) => LEFT + ((width - LEFT - 12) * hour) / 24;
  const svg = draw(root, "svg", { viewBox: `0 0 ${width} ${HEIGHT}` });
  drawFrame(svg, x, data);
  const lifts = [...data.lifts];
  const curve = draw(svg, "polyline", {});

  // The twin of the interpolation in glucose_core/simulation/reshape.py.
  function liftAt(hour) {
    const position = hour / data.handles[1].hour;
    const left = Math.min(lifts.length - 2, Math.floor(position));
    return lifts[left] + (lifts[left + 1] - lifts[left]) * (position - left);
  }

  function redraw() {
    const points = data.hours.map((hour, n) => `${x(hour)},${y(inRange(data.values[n] + liftAt(hour)))}`);
    curve.setAttribute("points", points.join(" "));
    handles.forEach((handle, n) => {
      const value = inRange(data.handles[n].value + lifts[n]);
      handle.setAttribute("cy", y(value));
      handle.setAttribute("aria-valuenow", Math.round(value));
    });
  }

  const handles = data.handles.map(({ hour, value }, n) => {
    const described = { role: "slider", tabindex: 0, "aria-label": `Glucose at ${hour}:00`, "data-index": n };
    const handle = draw(svg, "circle", { cx: x(hour), r: 7, "data-testid": "curve-handle", ...described });
    const moveTo = (wanted) => {
      lifts[n] = inRange(wanted) - value;
      redraw();
    };
    handle.onpointerdown = (event) => handle.setPointerCapture(event.pointerId);
    handle.onpointermove = ({ pointerId, clientY }) => {
      if (!handle.hasPointerCapture(pointerId)) return;
      const box = svg.getBoundingClientRect();
      const share = (BOTTOM - ((clientY - box.top) * HEIGHT) / box.height) / (BOTTOM - TOP);
      moveTo(LOWEST + share * (HIGHEST - LOWEST));
    };
    handle.onpointerup = () => setTriggerValue("pick", lifts);
    handle.onkeydown = (event) => {
      const step = { ArrowUp: KEY_STEP, ArrowDown: -KEY_STEP }[event.key];
      if (!step) return;
      event.preventDefault();
      moveTo(value + lifts[n] + step);
    };
    handle.onkeyup = ({ key }) => ["ArrowUp", "ArrowDown"].includes(key) && setTriggerValue("pick", lifts);
    return handle;
  });
  redraw();
  handles[focused]?.focus();
}
