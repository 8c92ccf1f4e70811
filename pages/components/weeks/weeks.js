const DAY_MINUTES = 1440;
// Rows share the height that is left in the window, within these limits.
const THINNEST_ROW_PX = 5;
const THINNEST_TOUCH_ROW_PX = 10;
const TALLEST_ROW_PX = 56;
const ROW_PX_FOR_DATES = 13;
const ROW_PX_FOR_CURVES = 28;
const WEEK_GAP_PX = 2;
const BOTTOM_MARGIN_PX = 8;
const KEY_STEPS = { ArrowUp: -1, ArrowDown: 1, PageUp: -7, PageDown: 7, Home: -Infinity, End: Infinity };

function clock(minute) {
  const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");
  return `${twoDigits(minute / 60)}:${twoDigits(minute % 60)}`;
}

function span(className, startMinute, endMinute) {
  const [start, end] = [Math.max(0, startMinute), Math.min(DAY_MINUTES, endMinute)];
  const made = element("i", className);
  made.style.left = `${(100 * start) / DAY_MINUTES}%`;
  made.style.width = `${(100 * (end - start)) / DAY_MINUTES}%`;
  made.hidden = end <= start;
  return made;
}

// A shade has a colour of its own, and a blank has a pattern from the styles.
function painted(made, name, { shades, blanks }) {
  const shade = shades.find((each) => each.name === name);
  if (shade) made.style.background = shade.colour;
  else made.classList.add(Object.keys(blanks).find((kind) => blanks[kind] === name));
  made.dataset.name = name;
  return made;
}

function curve(parent, day, { slotMinutes, targetMgDl, curveMgDl: [bottom, top] }) {
  const y = (mgDl) => top - mgDl;
  const svg = draw(parent, "svg", { viewBox: `0 0 ${DAY_MINUTES} ${top - bottom}`, preserveAspectRatio: "none" });
  const [low, high] = targetMgDl;
  draw(svg, "rect", { width: DAY_MINUTES, y: y(high), height: high - low });
  const points = day.mgDl.map((mgDl, slot) => {
    const [before, after] = [day.mgDl[slot - 1] ?? null, day.mgDl[slot + 1] ?? null];
    // A slow sensor's reading fills several slots, and would draw as a stair.
    if (mgDl === null || (mgDl === before && after !== null)) return "";
    return `${before === null ? "M" : "L"}${(slot + 0.5) * slotMinutes},${y(mgDl)}`;
  });
  draw(svg, "path", { d: points.join("") });
}

function hours(day, data) {
  const stretches = day.stretches.map(([first, stop, name]) =>
    painted(span("stretch", first * data.slotMinutes, stop * data.slotMinutes), name, data),
  );
  // Coloured by range, a danger shows by itself.
  const dangers = data.isByState ? (day.dangers ?? []) : [];
  const made = element(
    "span",
    "hours",
    ...stretches,
    ...dangers.map(([start, end, isLow]) => span(isLow ? "danger low" : "danger high", start, end)),
    ...(day.causes ?? []).map(([start, end]) => span("cause", start, end)),
  );
  curve(made, day, data);
  return made;
}

function marks(day) {
  const limit = (side) => {
    const tier = day.limits?.find((each) => each.endsWith(side));
    return element("span", "", tier ? element("b", `limit ${tier}`) : "");
  };
  const flag = element("span", "", day.flagged ? element("b", "unusual") : "");
  return element("span", "marks", flag, limit("low"), limit("high"), element("span", "verdict", day.verdict ? "✓" : ""));
}

function dayRow(day, data) {
  const label = element("span", "label", element("span", "", element("span", "weekday", `${day.weekday} `), day.tick));
  const row = element("button", "row", label, hours(day, data), marks(day));
  row.classList.toggle("starts-week", day.startsWeek);
  row.classList.toggle("weekend", day.isWeekend);
  row.ariaLabel = day.date ? day.title : `${day.title}: no readings to show`;
  row.tabIndex = -1;
  if (day.date) Object.assign(row.dataset, { date: day.date, testid: "calendar-day" });
  else row.ariaDisabled = "true";
  if (day.date && day.date === data.open) row.ariaCurrent = "date";
  return Object.assign(row, { day });
}

function axis() {
  const ticks = [0, 3, 6, 9, 12, 15, 18, 21].map((hour) => element("span", "", clock(60 * hour)));
  const columns = ["Unusual", "Low", "High", ""].map((name) => element("span", "", element("span", "", name)));
  return element("div", "axis", element("span"), element("span", "ticks", ...ticks), element("span", "marks", ...columns));
}

function key(data) {
  const drawn = new Set(data.days.flatMap((day) => day.stretches.map(([, , name]) => name)));
  const blanks = Object.values(data.blanks).filter((name) => drawn.has(name));
  const entry = ({ name, limits }) => element("span", "", painted(element("i"), name, data), name, limits ? element("small", "", limits) : "");
  const colours = element("div", "legend", ...data.shades.map(entry), ...blanks.map((name) => entry({ name })));
  const marked = data.days.some((day) => day.verdict) ? [["ticked", "Marked"]] : [];
  const signs = legend([["unusual", "Unusual"], ["cause", "Cause of the flag"], ...LIMITS_LEGEND, ...marked, ["weekend", "Weekend"]]);
  return element("div", "key", colours, signs);
}

class Weeks {
  constructor(root, data, open) {
    Object.assign(this, { root, data });
    this.rows = data.days.map((day) => dayRow(day, data));
    this.openable = this.rows.filter((row) => row.day.date);
    this.tip = Object.assign(element("div", "tip"), { hidden: true, role: "tooltip" });
    this.picture = element("div", "picture", ...this.rows);
    Object.assign(this.picture, { role: "group", ariaLabel: "The days. The up and down arrows move, and Enter opens one." });
    const first = this.openable.find((row) => row.ariaCurrent) ?? this.openable[0];
    if (first) first.tabIndex = 0;
    for (const row of this.rows) {
      row.onclick = () => row.day.date && open(row.day.date);
      row.onpointermove = (event) => event.pointerType !== "touch" && this.describe(row, event.clientX);
      row.onfocus = () => row.matches(":focus-visible") && this.describe(row, null);
    }
    this.picture.onpointerleave = () => (this.tip.hidden = true);
    this.picture.addEventListener("focusout", this.picture.onpointerleave);
    this.picture.onkeydown = (event) => this.onKey(event);
    root.replaceChildren(key(data), axis(), this.picture, this.tip);
  }

  fitToWindow() {
    const scrolledPx = document.querySelector("[data-testid=stMain]")?.scrollTop ?? 0;
    const topPx = this.picture.getBoundingClientRect().top + scrolledPx;
    const gapsPx = WEEK_GAP_PX * this.rows.filter((row) => row.day.startsWeek).length;
    const isPhone = innerWidth < 600;
    // On a phone the picture starts below the first screen, and gets a screen to itself.
    const roomPx = innerHeight - (isPhone ? 120 : topPx) - gapsPx - BOTTOM_MARGIN_PX;
    const thinnestPx = isPhone ? THINNEST_TOUCH_ROW_PX : THINNEST_ROW_PX;
    const rowPx = Math.min(TALLEST_ROW_PX, Math.max(thinnestPx, roomPx / this.rows.length));
    this.picture.style.setProperty("--row", `${rowPx}px`);
    this.picture.style.setProperty("--week-gap", `${WEEK_GAP_PX}px`);
    this.picture.classList.toggle("thin", rowPx < ROW_PX_FOR_DATES);
    this.picture.classList.toggle("with-curves", rowPx >= ROW_PX_FOR_CURVES);
  }

  onKey(event) {
    const step = KEY_STEPS[event.key];
    if (!step) return;
    event.preventDefault();
    const index = this.openable.indexOf(event.target) + step;
    const next = this.openable[Math.min(this.openable.length - 1, Math.max(0, index))];
    for (const row of this.openable) row.tabIndex = row === next ? 0 : -1;
    next.focus();
  }

  reading(day, slot) {
    const { unit, slotMinutes } = this.data;
    const [, , name] = day.stretches.find(([, stop]) => slot < stop);
    const mgDl = day.mgDl[slot];
    const value = mgDl === null ? [] : [`${(mgDl * unit.perMgDl).toFixed(unit.decimals)} ${unit.name}`];
    return [clock(slot * slotMinutes), ...value, name].join(" · ");
  }

  // The keyboard has no place along the day, so its `pointerX` is null.
  describe(row, pointerX) {
    const { day } = row;
    const box = row.querySelector(".hours").getBoundingClientRect();
    const share = pointerX === null ? -1 : (pointerX - box.left) / box.width;
    const isOverHours = share >= 0 && share < 1;
    const small = element("div", "curve");
    curve(small, day, this.data);
    if (isOverHours) small.append(span("now", share * DAY_MINUTES, share * DAY_MINUTES + 1));
    this.tip.replaceChildren(
      element("strong", "", isOverHours ? this.reading(day, Math.floor(share * day.mgDl.length)) : ""),
      element("p", "", day.title),
      day.date ? small : "",
      ...(day.reasons ?? []).map((reason) => element("p", "", reason)),
    );
    this.tip.hidden = false;
    this.placeTip(box, pointerX ?? box.left);
  }

  placeTip(rowBox, x) {
    const { offsetWidth: width, offsetHeight: height } = this.tip;
    const bounds = this.root.getBoundingClientRect();
    const left = x + 14 + width < bounds.right ? x + 14 : Math.max(bounds.left, x - 14 - width);
    const top = rowBox.bottom + 8 + height < innerHeight ? rowBox.bottom + 8 : rowBox.top - 8 - height;
    Object.assign(this.tip.style, { left: `${left - bounds.left}px`, top: `${top - bounds.top}px` });
  }
}

export default function ({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".root");
  root.stop?.();
  const weeks = new Weeks(root, data, (day) => setTriggerValue("pick", day));
  const fit = () => weeks.fitToWindow();
  fit();
  const observer = new ResizeObserver(() => requestAnimationFrame(fit));
  observer.observe(root);
  addEventListener("resize", fit);
  root.stop = () => {
    observer.disconnect();
    removeEventListener("resize", fit);
  };
  return root.stop;
}
