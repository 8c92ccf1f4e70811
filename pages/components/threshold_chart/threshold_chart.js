const BINS = 48;
const HEIGHT = 300;
const MARGIN = { left: 44, right: 14, top: 30, bottom: 42 };
const MIN_REACH = 6;
const KEY_STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 };
const KEY_STEPS_ACROSS = 200;
const KEY_PAUSE_MS = 350;
const CURVE_POINTS = 400;
const RATE_STEPS = 1000;
const RATE_TICKS = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1];
const [GALLERY_SIZE, GALLERY_GROWTH] = [6, 18];

const TEMPLATE = `
  <div class="figures">
    <div><span>Precision</span><b data-testid="precision"></b><small data-testid="prevalence"></small></div>
    <div><span>Recall</span><b data-testid="recall"></b><small>of anomalies caught</small></div>
    <div><span>False alarms</span><b data-testid="false-alarms-per-month"></b><small>a month</small></div>
    <div class="team"><span>Flags a week</span><b data-testid="flags-a-week"></b><small>for the whole team</small></div>
    <div class="team"><span>Patients affected</span><b data-testid="patients-affected"></b><small data-testid="of-patients"></small></div>
    <table>
      <tr><td></td><th>Flagged</th><th>Not flagged</th></tr>
      <tr><th>Anomalous</th><td data-testid="caught"></td><td data-testid="missed"></td></tr>
      <tr><th>Not anomalous</th><td data-testid="false-alarms"></td><td data-testid="left-alone"></td></tr>
    </table>
  </div>
  <div class="charts">
    <div class="histogram">
      <div class="legend"></div>
      <div class="plot">
        <svg role="img" aria-label="Histograms of day scores"></svg>
        <div class="flagged-side"></div>
        <div class="handle" data-testid="threshold-handle" role="slider" tabindex="0"
          aria-label="Threshold"><output></output></div>
      </div>
    </div>
    <div class="curve">
      <div class="legend">Precision against recall</div>
      <svg role="img" aria-label="Precision-recall curve"></svg>
    </div>
  </div>
  <div class="verdicts" data-testid="marked-days"></div>
  <div class="galleries"></div>`;

const percent = (share) => (share === null ? "n/a" : `${Math.floor(100 * share + 0.5)}%`);
const tenths = (value) => (Math.floor(10 * value + 0.5) / 10).toFixed(1);
const rateText = (logRate) => `${+(100 * Math.exp(logRate)).toFixed(1)}%`;
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const scale = ([from, to], [start, end]) => (value) => start + ((value - from) / (to - from)) * (end - start);

function countUnder(sorted, threshold) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < threshold) low = middle + 1;
    else high = middle;
  }
  return low;
}

// The twin of Confusion in glucose_core/detection/evaluation.py.
function confusion({ groups, prevalence }, threshold) {
  const counts = { caught: 0, missed: 0, falseAlarms: 0, leftAlone: 0 };
  for (const { scores, anomalous } of groups) {
    const under = countUnder(scores, threshold);
    counts[anomalous ? "caught" : "falseAlarms"] += under;
    counts[anomalous ? "missed" : "leftAlone"] += scores.length - under;
  }
  const recall = counts.caught / (counts.caught + counts.missed);
  const falseAlarmRate = counts.falseAlarms / (counts.falseAlarms + counts.leftAlone);
  const [right, wrong] = [prevalence * recall, (1 - prevalence) * falseAlarmRate];
  const share = (good, bad) => (good + bad ? good / (good + bad) : null);
  const precision = share(counts.caught, counts.falseAlarms);
  return { ...counts, recall, falseAlarmRate, precision, assumedPrecision: share(right, wrong) };
}

function roundTicks([low, high], wanted) {
  const power = 10 ** Math.floor(Math.log10((high - low) / wanted));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= wanted);
  const ticks = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) ticks.push(+(n * step).toPrecision(12));
  return ticks;
}

function drawAxes(svg, xRange, yRange, xTitle, formatX, xTicks) {
  const [right, bottom] = [svg.clientWidth - MARGIN.right, HEIGHT - MARGIN.bottom];
  const [x, y] = [scale(xRange, [MARGIN.left, right]), scale(yRange, [bottom, MARGIN.top])];
  svg.replaceChildren();
  for (const tick of roundTicks(yRange, 5)) {
    draw(svg, "line", { class: "grid", x1: MARGIN.left, x2: right, y1: y(tick), y2: y(tick) });
    draw(svg, "text", { x: MARGIN.left - 6, y: y(tick) + 4, "text-anchor": "end" }, percent(tick));
  }
  for (const tick of xTicks ?? roundTicks(xRange, Math.max(2, right / 70))) {
    draw(svg, "text", { x: x(tick), y: bottom + 16 }, formatX(tick));
  }
  draw(svg, "text", { x: (MARGIN.left + right) / 2, y: HEIGHT - 6 }, xTitle);
  return { x, y };
}

// Far-out anomalies share the first bar, which leaves the room to where the sets meet.
function scoreRange({ groups, isRate }) {
  if (isRate) return [Math.log(0.0005), 0.01];
  const lowest = (sets) => Math.min(...sets.map(({ scores }) => scores[0]));
  const high = Math.max(...groups.map(({ scores }) => scores.at(-1)));
  const reach = 2.5 * (high - lowest(groups.filter((group) => !group.anomalous))) || Infinity;
  const low = Math.max(lowest(groups), high - Math.max(reach, MIN_REACH));
  const pad = (high - low) / 50 || 1;
  return [low - pad, high + pad];
}

function drawHistogram(root, { groups, marks, isRate }, range) {
  const svg = root.querySelector(".plot svg");
  const edge = scale([0, BINS], range);
  const shares = groups.map(({ scores }) =>
    Array.from({ length: BINS }, (_, bin) => {
      const before = bin ? countUnder(scores, edge(bin)) : 0;
      return (countUnder(scores, edge(bin + 1)) - before) / scores.length;
    }),
  );
  const piled = groups.some(({ scores }) => scores[0] < range[0]);
  const measure = isRate ? "The lowest false-alarm rate that flags the day" : "Score (log-likelihood)";
  const title = `${measure}${piled ? "; the first bar holds all lower ones" : ""}`;
  const ticks = isRate ? [rateText, RATE_TICKS.map(Math.log)] : [String];
  const { x, y } = drawAxes(svg, range, [0, 1.05 * Math.max(...shares.flat())], title, ...ticks);
  const key = root.querySelector(".histogram .legend");
  key.replaceChildren();
  groups.forEach(({ name, colour, scores }, index) => {
    const steps = shares[index].map((share, bin) => `V${y(share)}H${x(edge(bin + 1))}`).join("");
    const d = `M${x(range[0])},${y(0)}${steps}V${y(0)}`;
    draw(svg, "path", { class: "bars", d, fill: colour, stroke: colour });
    const swatch = element("i");
    swatch.style.background = colour;
    key.append(element("span", "", swatch, `${name} (${scores.length.toLocaleString("en")} days)`));
  });
  for (const { name, colour, scores } of marks) {
    for (const score of scores) {
      const at = { cx: x(clamp(score, ...range)), cy: MARGIN.top + 30, r: 6 };
      draw(draw(svg, "circle", { class: "mark", fill: colour, ...at }), "title", {}, name);
    }
  }
  return x;
}

function drawCurve(root, data) {
  const svg = root.querySelector(".curve svg");
  const { x, y } = drawAxes(svg, [0, 1], [0, 1], "Recall", percent);
  const thinned = ({ scores }) => scores.filter((_, n) => n % Math.ceil(scores.length / CURVE_POINTS) === 0);
  const cuts = data.groups.flatMap(thinned).sort((a, b) => a - b);
  const points = [...cuts, Infinity]
    .map((cut) => confusion(data, cut))
    .filter(({ precision }) => precision !== null)
    .map(({ recall, precision }) => `${x(recall)},${y(precision)}`);
  draw(svg, "polyline", { points: points.join(" ") });
  const dot = draw(svg, "circle", { r: 6, "data-testid": "current-point" });
  return ({ recall, precision }) => {
    dot.setAttribute("cx", x(recall));
    dot.setAttribute("cy", y(precision ?? 1));
  };
}

function showFigures(root, data, figures, threshold) {
  const marked = data.marks.map(
    ({ name, scores }) => `${name.toLowerCase()} ${countUnder(scores, threshold)} of ${scores.length}`,
  );
  const texts = {
    precision: percent(figures.precision),
    prevalence:
      `${figures.caught} of ${figures.caught + figures.falseAlarms} flags are right. It would be ` +
      `${percent(figures.assumedPrecision)} if ${percent(data.prevalence)} of days were anomalous.`,
    recall: percent(figures.recall),
    "false-alarms-per-month": tenths(data.daysPerMonth * figures.falseAlarmRate),
    "marked-days": marked.length ? `The dots are days that you marked. Flagged among them: ${marked.join(", ")}.` : "",
    caught: figures.caught,
    missed: figures.missed,
    "false-alarms": figures.falseAlarms,
    "left-alone": figures.leftAlone,
  };
  if (data.workload) {
    const { scores, worst } = data.workload;
    texts["flags-a-week"] = tenths((7 * worst.length * countUnder(scores, threshold)) / scores.length);
    texts["patients-affected"] = countUnder(worst, threshold);
    texts["of-patients"] = `of ${worst.length}, in their latest 14 days`;
  }
  for (const [id, text] of Object.entries(texts)) {
    root.querySelector(`[data-testid="${id}"]`).textContent = text;
  }
}

function smallCurve(example, { viewBox, target }, open) {
  const button = element("button", "small");
  button.style.borderColor = example.colour;
  button.dataset.testid = "small-curve";
  button.disabled = !example.opens;
  button.onclick = open;
  const svg = draw(button, "svg", { viewBox, preserveAspectRatio: "none" });
  draw(svg, "rect", { width: "100%", ...target });
  draw(svg, "path", { d: example.path });
  button.append(element("b", "", example.kind), element("bdi", "", example.title));
  button.title = `${example.kind}: ${example.title}`;
  return button;
}

// Returns what fills the rows of small curves for a threshold. Each curve is drawn only once.
function galleries(root, data, onOpen) {
  const ordered = data.examples.map((each, index) => ({ ...each, index })).sort((a, b) => a.score - b.score);
  const scores = ordered.map((each) => each.score);
  const curve = (each) => (each.drawn ??= smallCurve(each, data, () => onOpen(each.index)));
  const kinds = {
    "Nearest the line, flagged": (under) => under.slice(-GALLERY_SIZE),
    "Nearest the line, not flagged": (_, over) => over.slice(0, GALLERY_SIZE),
    "False alarms, clearest first": (under) => under.filter((each) => !each.anomalous),
    "Missed, clearest first": (_, over) => over.filter((each) => each.anomalous).reverse(),
  };
  let latest;
  const rows = Object.entries(kinds).map(([title, select]) => {
    const row = { select, size: GALLERY_SIZE, curves: element("div", "curves"), more: element("button", "more", "Show more") };
    row.more.onclick = () => {
      row.size += GALLERY_GROWTH;
      fill(latest);
    };
    row.section = element("section", "", element("h4", "", title, row.more), row.curves);
    return row;
  });
  const days = data.groups.reduce((total, group) => total + group.scores.length, 0);
  const note = ordered.length < days ? `The curves are a sample of ${ordered.length} of these days.` : "";
  root.querySelector(".galleries").replaceChildren(...rows.map((row) => row.section), element("small", "", note));

  function fill(threshold) {
    latest = threshold;
    const split = countUnder(scores, threshold);
    for (const row of rows) {
      const all = row.select(ordered.slice(0, split), ordered.slice(split));
      const shown = all.slice(0, row.size);
      const key = shown.map((each) => each.index).join();
      row.more.hidden = shown.length === all.length;
      if (key === row.key) continue;
      row.key = key;
      // A day can be in two rows at once, so each row gets a copy.
      const copy = (each) => Object.assign(curve(each).cloneNode(true), { onclick: curve(each).onclick });
      row.curves.replaceChildren(...(shown.length ? shown.map(copy) : ["None at this threshold."]));
    }
  }
  return fill;
}

export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".root");
  if (!root.state) root.innerHTML = TEMPLATE;
  const state = (root.state ??= { busy: false });
  const [plot, handle] = [root.querySelector(".plot"), root.querySelector(".handle")];
  const range = scoreRange(data);
  const showGalleries = galleries(root, data, (example) => setTriggerValue("pick", { example }));
  for (const tile of root.querySelectorAll(".team")) tile.hidden = !data.workload;
  let x, moveDot;

  // A rate moves in tenths of a percent, so that what is shown is what would be saved.
  const snapped = (value) =>
    data.isRate ? Math.log(clamp(Math.round(RATE_STEPS * Math.exp(value)), 1, RATE_STEPS / 2) / RATE_STEPS) : value;

  function moveTo(threshold) {
    state.threshold = threshold;
    const figures = confusion(data, threshold);
    showFigures(root, data, figures, threshold);
    moveDot(figures);
    showGalleries(threshold);
    plot.style.setProperty("--at", `${x(clamp(threshold, ...range))}px`);
    handle.firstChild.textContent = `◂ ${data.isRate ? rateText(threshold) : threshold.toFixed(1)} ▸`;
    [handle.ariaValueMin, handle.ariaValueMax] = range;
    handle.ariaValueNow = threshold;
  }

  function redraw() {
    x = drawHistogram(root, data, range);
    moveDot = drawCurve(root, data);
    moveTo(state.threshold);
  }

  function release() {
    state.busy = false;
    setTriggerValue("pick", { threshold: state.threshold });
  }

  function follow({ clientX }) {
    const score = scale(range.map(x), range)(clientX - plot.getBoundingClientRect().left);
    moveTo(snapped(clamp(score, ...range)));
  }

  plot.onpointerdown = (event) => {
    if (event.button) return;
    event.preventDefault();
    clearTimeout(state.timer);
    plot.setPointerCapture(event.pointerId);
    handle.focus({ preventScroll: true });
    state.busy = true;
    follow(event);
  };
  plot.onpointermove = (event) => plot.hasPointerCapture(event.pointerId) && follow(event);
  plot.onpointerup = () => state.busy && release();
  // A touch that turned into a scroll was not meant for the threshold.
  plot.onpointercancel = () => {
    state.busy = false;
    moveTo(data.threshold);
  };
  handle.onkeydown = (event) => {
    const steps = { ...KEY_STEPS, Home: -Infinity, End: Infinity }[event.key];
    if (!steps) return;
    event.preventDefault();
    state.busy = true;
    const wanted = data.isRate
      ? Math.log(Math.max(0, Math.exp(state.threshold) + steps / RATE_STEPS))
      : state.threshold + (steps * (range[1] - range[0])) / KEY_STEPS_ACROSS;
    moveTo(snapped(clamp(wanted, ...range)));
    clearTimeout(state.timer);
    state.timer = setTimeout(release, KEY_PAUSE_MS);
  };

  // A late answer from the server must not pull the line from under the user's hand.
  if (!state.busy) state.threshold = data.threshold;
  redraw();
  state.observer?.disconnect();
  state.observer = new ResizeObserver(redraw);
  state.observer.observe(plot);
  return () => state.observer.disconnect();
}
