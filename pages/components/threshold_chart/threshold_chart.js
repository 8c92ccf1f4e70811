const [FEWEST_BINS, MOST_BINS, NARROWEST_BIN_PX] = [24, 64, 8];
const PLOT_MARGIN = { side: 6, top: 30, bottom: 22 };
const [LANE_HEADING_PX, MARKS_ROW_PX, TICK_SPACING_PX] = [26, 18, 58];
const CURVE_MARGIN = { left: 44, right: 16, top: 10, bottom: 38 };
const CURVE_TICKS = [0, 0.25, 0.5, 0.75, 1];
const KEY_STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 };
const KEY_STEPS_ACROSS = 200;
const KEY_PAUSE_MS = 350;
const CURVE_POINTS = 400;
const RATE_STEPS = 1000;
// In order of precedence, where there is no room for all.
const RATE_TICKS = [0.05, 0.001, 0.5, 0.01, 0.2, 1, 1e-6, 1e-12, 1e-24, 0.1, 1e-4, 1e-9, 1e-18];
const [GALLERY_SIZE, GALLERY_GROWTH] = [4, 16];

const TEMPLATE = `
  <div class="front">
    <div class="histograms">
      <div class="plot">
        <div class="flagged-side"></div>
        <svg role="img"></svg>
        <div class="lanes"></div>
        <div class="handle" data-testid="threshold-handle" role="slider" tabindex="0"
          aria-label="Threshold"><output></output><span>Flagged</span><span>Drag the line</span></div>
      </div>
      <div class="axis-title" data-testid="axis-title"><b></b><small></small></div>
    </div>
    <div class="figures">
      <div class="tiles">
        <div><span>Recall</span><b data-testid="recall"></b><small>of anomalous days are caught</small></div>
        <div><span>Precision</span><b data-testid="assumed-precision"></b><small><i data-testid="prevalence"></i><br><i data-testid="precision"></i> <i data-testid="this-set"></i></small></div>
        <div><span>False alarms</span><b data-testid="false-alarms-per-month"></b><small>a month, per patient</small></div>
        <div class="team"><span>Flags a week</span><b data-testid="flags-a-week"></b><small>for the whole team</small></div>
      </div>
      <h4>Recall by kind of fault</h4>
      <div class="faults"></div>
    </div>
  </div>
  <div class="details">
    <div class="galleries"></div>
    <div class="figures">
      <h4>Precision against recall, <span data-testid="curve-prevalence"></span></h4>
      <svg class="curve" role="img" aria-label="Precision-recall curve"></svg>
      <table>
        <tr><td></td><th>Flagged</th><th>Not flagged</th></tr>
        <tr><th>Anomalous</th><td data-testid="caught"></td><td data-testid="missed"></td></tr>
        <tr><th>Not anomalous</th><td data-testid="false-alarms"></td><td data-testid="left-alone"></td></tr>
      </table>
      <p class="team"><b data-testid="patients-affected"></b> <span data-testid="of-patients"></span></p>
      <p data-testid="marked-days"></p>
    </div>
  </div>`;

const percent = (share) => (share === null ? "n/a" : `${Math.floor(100 * share + 0.5)}%`);
const tenths = (value) => (Math.floor(10 * value + 0.5) / 10).toFixed(1);
const rateText = (logRate) => `${+(100 * Math.exp(logRate)).toFixed(1)}%`;
const grouped = (count) => count.toLocaleString("en");
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const scale = ([from, to], [start, end]) => (value) => start + ((value - from) / (to - from)) * (end - start);

function unpackedScores(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return new Float64Array(bytes.buffer);
}

function unpacked(data) {
  const set = (own) => ({ ...own, scores: unpackedScores(own.scores) });
  const workload = data.workload && { ...set(data.workload), worst: unpackedScores(data.workload.worst) };
  return { ...data, groups: data.groups.map(set), marks: data.marks.map(set), faults: data.faults.map(set), workload };
}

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

// Anomalies lie up to a hundred times further out than usual days vary, so an even axis would put
// either set into one bar. This one is even among the usual days, and logarithmic away from them.
// `place` runs from 0 to 1 along it.
function squeezedAxis({ groups, isRate }) {
  const usual = groups.find((group) => !group.anomalous).scores;
  const quantile = (share) => usual[Math.round(share * (usual.length - 1))];
  const ends = groups.flatMap(({ scores }) => [scores[0], scores.at(-1)]);
  if (isRate) ends.push(Math.log(1 / RATE_STEPS), 0);
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  const [middle, spread] = [quantile(0.5), Math.max(quantile(0.9) - quantile(0.1), (high - low) / 50) / 2 || 1];
  const squeezed = (value) => Math.asinh((value - middle) / spread);
  const pad = (squeezed(high) - squeezed(low)) / 60 || 1;
  const span = [squeezed(low) - pad, squeezed(high) + (isRate ? 1e-3 : pad)];
  return {
    place: (value) => scale(span, [0, 1])(squeezed(value)),
    value: (place) => middle + spread * Math.sinh(scale([0, 1], span)(place)),
  };
}

function roundestBetween(low, high) {
  for (let power = 10 ** Math.ceil(Math.log10(Math.max(-low, high))); ; power /= 10) {
    for (const step of [power, power / 2]) {
      const multiple = Math.ceil(low / step) * step;
      if (multiple <= high) return +multiple.toPrecision(12);
    }
  }
}

function rateTickText(rate) {
  if (rate >= 1e-4) return `${+(100 * rate).toPrecision(3)}%`;
  const digits = [...String(Math.round(-Math.log10(rate)))];
  return `1 in 10${digits.map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]).join("")}`;
}

function axisTicks(axis, isRate, widthPx) {
  const spacing = TICK_SPACING_PX / widthPx;
  const count = Math.max(2, Math.floor(1 / (1.4 * spacing)));
  const roundTick = (_, n) => {
    const value = roundestBetween(axis.value((n + 0.05) / count), axis.value((n + 0.95) / count));
    return { place: axis.place(value), text: String(value).replace("-", "−") };
  };
  const rateTick = (rate) => ({ place: axis.place(Math.log(rate)), text: rateTickText(rate) });
  const ticks = [];
  for (const tick of isRate ? RATE_TICKS.map(rateTick) : Array.from({ length: count }, roundTick)) {
    const hasRoom = ticks.every(({ place }) => Math.abs(place - tick.place) >= 0.8 * spacing);
    if (hasRoom && tick.place > spacing / 3) ticks.push(tick);
  }
  return ticks;
}

// A histogram for each set, one above the other. Returns what moves the line across them.
function drawHistograms(root, { groups, marks, isRate }, axis) {
  const [plot, svg] = [root.querySelector(".plot"), root.querySelector(".plot svg")];
  const [width, floor] = [svg.clientWidth, svg.clientHeight - PLOT_MARGIN.bottom];
  const x = scale([0, 1], [PLOT_MARGIN.side, width - PLOT_MARGIN.side]);
  const laneHeight = (floor - PLOT_MARGIN.top - (marks.length ? MARKS_ROW_PX : 0)) / groups.length;
  const days = groups.reduce((total, { scores }) => total + scores.length, 0);
  const bins = Math.round(clamp(Math.min(1.4 * Math.sqrt(days), width / NARROWEST_BIN_PX), FEWEST_BINS, MOST_BINS));
  svg.replaceChildren();
  for (const { place, text } of axisTicks(axis, isRate, width)) {
    draw(svg, "line", { class: "grid", x1: x(place), x2: x(place), y1: PLOT_MARGIN.top, y2: floor + 4 });
    draw(svg, "text", { x: Math.min(x(place), width - 16), y: floor + 17 }, text);
  }
  const lanes = groups.map(({ name, colour, scores }, lane) => {
    const top = PLOT_MARGIN.top + lane * laneHeight;
    const underEdges = Array.from({ length: bins + 1 }, (_, edge) => countUnder(scores, axis.value(edge / bins)));
    const countsOfLowest = (count) => underEdges.slice(1).map((under, bin) => Math.max(0, Math.min(under, count) - underEdges[bin]));
    const counts = countsOfLowest(scores.length);
    const y = scale([0, Math.max(...counts)], [top + laneHeight, top + LANE_HEADING_PX]);
    const bar = (count, bin) =>
      count ? `M${x(bin / bins) + 0.5},${y(0)}V${Math.min(y(count), y(0) - 1.5)}H${x((bin + 1) / bins) - 0.5}V${y(0)}Z` : "";
    const d = counts.map(bar).join("");
    draw(svg, "path", { class: "bars", "data-testid": "bars", d, fill: colour });
    const flaggedBars = draw(svg, "path", { fill: colour });
    draw(svg, "line", { x1: x(0), x2: x(1), y1: y(0), y2: y(0), stroke: colour });
    const heading = element("div", "", element("b", "", `${name} (${grouped(scores.length)} days)`), element("span"));
    heading.style.cssText = `top: ${top + 5}px; --colour: ${colour}`;
    function showFlagged(threshold) {
      const flagged = countUnder(scores, threshold);
      flaggedBars.setAttribute("d", countsOfLowest(flagged).map(bar).join(""));
      heading.lastChild.textContent = `${percent(flagged / scores.length)} flagged`;
    }
    return { heading, showFlagged };
  });
  root.querySelector(".lanes").replaceChildren(...lanes.map((lane) => lane.heading));
  for (const { name, colour, scores } of marks) {
    for (const score of scores) {
      const at = { cx: x(clamp(axis.place(score), 0, 1)), cy: floor - MARKS_ROW_PX / 2, r: 5 };
      draw(draw(svg, "circle", { class: "mark", fill: colour, ...at }), "title", {}, `Marked: ${name}`);
    }
  }
  return (threshold) => {
    const at = x(clamp(axis.place(threshold), 0, 1));
    plot.style.setProperty("--at", `${at}px`);
    plot.classList.toggle("near-left", at < 110);
    plot.classList.toggle("near-right", at > width - 130);
    for (const lane of lanes) lane.showFlagged(threshold);
  };
}

// Returns what sets each kind of fault's bar for a threshold.
function drawFaults(root, { faults }) {
  const rows = faults.map(({ name }) => {
    const row = element("div", "", element("span", "", name), element("i"), element("b"));
    row.dataset.testid = "fault-recall";
    return row;
  });
  root.querySelector(".faults").replaceChildren(...rows);
  return (threshold) =>
    faults.forEach(({ scores }, n) => {
      const recall = countUnder(scores, threshold) / scores.length;
      rows[n].style.setProperty("--recall", `${100 * recall}%`);
      rows[n].lastChild.textContent = percent(recall);
    });
}

function drawCurve(root, data) {
  const svg = root.querySelector(".curve");
  const [right, bottom] = [svg.clientWidth - CURVE_MARGIN.right, svg.clientHeight - CURVE_MARGIN.bottom];
  const [x, y] = [scale([0, 1], [CURVE_MARGIN.left, right]), scale([0, 1], [bottom, CURVE_MARGIN.top])];
  svg.replaceChildren();
  for (const tick of CURVE_TICKS) {
    draw(svg, "line", { class: "grid", x1: x(0), x2: x(1), y1: y(tick), y2: y(tick) });
    draw(svg, "text", { x: x(0) - 6, y: y(tick) + 4, "text-anchor": "end" }, percent(tick));
    draw(svg, "text", { x: x(tick), y: bottom + 16 }, percent(tick));
  }
  draw(svg, "text", { x: x(0.5), y: bottom + 32 }, "Recall");
  const thinned = ({ scores }) => [...scores.filter((_, n) => n % Math.ceil(scores.length / CURVE_POINTS) === 0)];
  const cuts = data.groups.flatMap(thinned).sort((a, b) => a - b);
  const points = [...cuts, Infinity]
    .map((cut) => confusion(data, cut))
    .filter(({ assumedPrecision }) => assumedPrecision !== null)
    .map(({ recall, assumedPrecision }) => `${x(recall)},${y(assumedPrecision)}`);
  draw(svg, "polyline", { points: points.join(" ") });
  const dot = draw(svg, "circle", { r: 6, "data-testid": "current-point" });
  return ({ recall, assumedPrecision }) => {
    dot.setAttribute("cx", x(recall));
    dot.setAttribute("cy", y(assumedPrecision ?? 1));
  };
}

function showFigures(root, data, figures, threshold) {
  const marked = data.marks.map(
    ({ name, scores }) => `${name.toLowerCase()} ${countUnder(scores, threshold)} of ${scores.length}`,
  );
  const anomalous = figures.caught + figures.missed;
  const shareAnomalous = anomalous / (anomalous + figures.falseAlarms + figures.leftAlone);
  const assumption = `if ${percent(data.prevalence)} of days are anomalous`;
  const texts = {
    precision: percent(figures.precision),
    "this-set": `in this set, where ${percent(shareAnomalous)} are`,
    "assumed-precision": percent(figures.assumedPrecision),
    prevalence: assumption,
    "curve-prevalence": assumption,
    recall: percent(figures.recall),
    "false-alarms-per-month": tenths(data.daysPerMonth * figures.falseAlarmRate),
    "marked-days": marked.length ? `The dots under the histograms are days that you marked. Flagged among them: ${marked.join(", ")}.` : "",
    caught: figures.caught,
    missed: figures.missed,
    "false-alarms": figures.falseAlarms,
    "left-alone": figures.leftAlone,
  };
  if (data.workload) {
    const { scores, worst } = data.workload;
    texts["flags-a-week"] = tenths((7 * worst.length * countUnder(scores, threshold)) / scores.length);
    texts["patients-affected"] = countUnder(worst, threshold);
    texts["of-patients"] = `of ${grouped(worst.length)} patients have a flag in their latest 14 days.`;
  }
  for (const [id, text] of Object.entries(texts)) {
    root.querySelector(`[data-testid="${id}"]`).textContent = text;
  }
}

function smallCurve(example, { viewBox, target, isRate: namesPatients }, open) {
  const button = element("button", "small");
  button.style.borderColor = example.colour;
  button.dataset.testid = "small-curve";
  button.disabled = example.patient === null;
  button.onclick = open;
  const svg = draw(button, "svg", { viewBox, preserveAspectRatio: "none" });
  draw(svg, "rect", { width: "100%", ...target });
  draw(svg, "path", { d: example.path });
  button.append(element("b", "", example.kind), element("span", "", example.date));
  if (example.patient !== null && namesPatients) button.append(element("bdi", "", example.patient));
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

export default function ({ parentElement, data: sent, setTriggerValue }) {
  const data = unpacked(sent);
  const root = parentElement.querySelector(".root");
  if (!root.state) root.innerHTML = TEMPLATE;
  const state = (root.state ??= { busy: false });
  const [plot, handle] = [root.querySelector(".plot"), root.querySelector(".handle")];
  const axis = squeezedAxis(data);
  const showFaults = drawFaults(root, data);
  const showGalleries = galleries(root, data, (example) => setTriggerValue("pick", { example }));
  for (const tile of root.querySelectorAll(".team")) tile.hidden = !data.workload;
  const title = root.querySelector(".axis-title");
  title.firstChild.textContent = data.isRate ? "The lowest false-alarm rate that flags the day" : data.number;
  title.lastChild.textContent =
    `${data.isRate ? `From: ${data.number}. ` : ""}Further left is more unusual, and the axis is compressed far out.`;
  plot.querySelector("svg").ariaLabel = `Histograms of days by: ${data.number}`;
  let moveLine, moveDot;

  // A rate moves in tenths of a percent, so that what is shown is what would be saved.
  const snapped = (value) =>
    data.isRate ? Math.log(clamp(Math.round(RATE_STEPS * Math.exp(value)), 1, RATE_STEPS / 2) / RATE_STEPS) : value;

  function moveTo(threshold) {
    state.threshold = threshold;
    const figures = confusion(data, threshold);
    showFigures(root, data, figures, threshold);
    moveDot(figures);
    showGalleries(threshold);
    showFaults(threshold);
    moveLine(threshold);
    handle.firstChild.textContent = `◂ ${data.isRate ? rateText(threshold) : threshold.toFixed(1)} ▸`;
    [handle.ariaValueMin, handle.ariaValueMax] = [axis.value(0), axis.value(1)];
    handle.ariaValueNow = threshold;
  }

  function redraw() {
    moveLine = drawHistograms(root, data, axis);
    moveDot = drawCurve(root, data);
    moveTo(state.threshold);
  }

  function release() {
    state.busy = false;
    setTriggerValue("pick", { threshold: state.threshold });
  }

  function follow({ clientX }) {
    const { left, right } = plot.getBoundingClientRect();
    const place = scale([left + PLOT_MARGIN.side, right - PLOT_MARGIN.side], [0, 1])(clientX);
    moveTo(snapped(axis.value(clamp(place, 0, 1))));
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
      : axis.value(clamp(axis.place(state.threshold) + steps / KEY_STEPS_ACROSS, 0, 1));
    moveTo(snapped(wanted));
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
