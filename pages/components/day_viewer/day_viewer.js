const TICKS = 7;
// The server hears of a new day only once the user pauses, so that holding a key down stays smooth.
const PAUSE_MS = 300;
// Streamlit drops a message when a click elsewhere overtakes it, so an unanswered one is repeated.
const REPEAT_MS = 1500;
const MOST_REPEATS = 4;
const MORE_PAGES = "glucoday more days";
const LEGEND = [["unusual", "Unusual"], ["unscored", "No score"], ...LIMITS_LEGEND, ["baseline", "Baseline"]];
const TYPING = "input, textarea, select, [role=slider], [role=radio], [role=tab], [role=grid], [role=dialog]";

function dayButton(day, tick) {
  const button = element("button", "day");
  button.title = button.ariaLabel = day.title;
  button.dataset.date = day.date;
  button.dataset.testid = day.flagged ? "flagged-day" : "day";
  const bar = element("i", day.height === null ? "unscored" : day.flagged ? "unusual" : "usual");
  bar.style.height = `${100 * (day.height ?? 0.12)}%`;
  if (day.verdict) bar.append("✓");
  button.append(bar, ...day.limits.map((tier) => element("b", `limit ${tier}`)));
  if (tick) button.append(tick);
  return button;
}

function strip({ days, thresholdHeight }) {
  const every = Math.ceil(days.length / TICKS);
  const tick = (day, index) => {
    if (index % every || index > days.length - every * 0.7) return null;
    // A narrow screen hides every second date, so the others must carry the year.
    const isSpare = (index / every) % 2 === 1;
    const before = days[index - (isSpare ? every : 2 * every)];
    const isNewYear = day.date.slice(0, 4) !== before?.date.slice(0, 4);
    return element("span", isSpare ? "tick spare" : "tick", isNewYear ? day.tickWithYear : day.tick);
  };
  const row = element("div", "row", ...days.map((day, index) => dayButton(day, tick(day, index))));
  row.style.setProperty("--threshold", `${100 * thresholdHeight}%`);
  return [element("div", "scroller", row), legend(LEGEND)];
}

class Viewer {
  constructor(root) {
    this.root = root;
    this.parts = Object.fromEntries(["strip", "tools", "lines", "canvas", "notes"].map((name) => [name, element("div", name)]));
    this.title = element("h3");
    this.buttons = [
      ["‹ Previous", "Or press the left arrow key", () => this.neighbour(-1)],
      ["Next ›", "Or press the right arrow key", () => this.neighbour(1)],
      ["Next flagged", "", () => this.nextFlagged()],
    ].map(([label, title, target]) => {
      const button = element("button", "tool", label);
      button.ariaLabel = label.replace(/[‹›]/, "").trim();
      return Object.assign(button, { title, target, onclick: () => this.go(target()) });
    });
    this.review = element("button", "tool", "Review");
    this.review.onclick = () => this.tell({ review: true });
    this.parts.strip.onclick = ({ target }) => this.go(target.closest(".day")?.dataset.date);
    this.parts.canvas.role = "img";
    this.parts.canvas.ariaLabel = "The day's glucose curve, with its states and the usual range";
    root.append(...Object.values(this.parts));
    this.told = [];
  }

  update(data, send) {
    const before = this.data;
    Object.assign(this, { data, send });
    if (data.edition !== before?.edition) Object.assign(this, { pages: {}, drawn: null, hasAskedForAll: false, hasStepped: false });
    this.pages = { ...data.pages, ...this.pages };
    if (JSON.stringify(data.days) !== JSON.stringify(before?.days)) {
      const hasStrip = data.days.length > 0;
      this.parts.strip.replaceChildren(...(hasStrip ? strip(data) : []));
      this.parts.tools.replaceChildren(this.title, ...(hasStrip ? [...this.buttons, this.review] : []));
    }
    // The server's echo of an earlier step must not pull the user back.
    const echo = this.told.indexOf(data.open);
    if (echo < 0 && data.open !== before?.open) this.open = data.open;
    this.told.splice(0, echo + 1);
    this.hasStepped ||= echo >= 0;
    this.takeMorePages();
  }

  // The days around the open one follow it, so that it need not wait for them.
  takeMorePages() {
    const { edition, morePages } = document[MORE_PAGES] ?? {};
    if (edition === this.data.edition) this.pages = { ...morePages, ...this.pages };
    this.draw();
    if (this.hasStepped) this.askForTheRest();
  }

  // Someone who has begun to look through the days gets them all, once they are not waiting.
  askForTheRest() {
    const isBusy = this.told.length || !this.pages[this.open] || this.isReviewing;
    if (this.hasAskedForAll || isBusy || this.data.days.every((day) => this.pages[day.date])) return;
    this.hasAskedForAll = true;
    this.tell({ all: true });
  }

  neighbour(step) {
    const { days, beyond } = this.data;
    const index = days.findIndex((day) => day.date === this.open);
    return index < 0 ? null : (days[index + step]?.date ?? beyond[step < 0 ? 0 : 1]);
  }

  nextFlagged() {
    const others = this.data.days.filter((day) => day.flagged && day.date !== this.open);
    return (others.find((day) => day.date > this.open) ?? others[0])?.date;
  }

  go(day) {
    if (!day) return;
    this.open = day;
    this.draw();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.tell(), this.pages[day] ? PAUSE_MS : 0);
  }

  tell(more = {}) {
    this.isReviewing = Boolean(more.review);
    if (this.open !== this.data.open) this.told.push(this.open);
    this.sendUntilAnswered({ day: this.open, ...more }, MOST_REPEATS);
  }

  sendUntilAnswered(pick, repeatsLeft) {
    clearTimeout(this.timer);
    if (!this.root.isConnected) return;
    this.send("pick", pick);
    this.timer = setTimeout(() => {
      if (this.open !== this.data.open && repeatsLeft) this.sendUntilAnswered(pick, repeatsLeft - 1);
      else this.followServer();
    }, REPEAT_MS);
  }

  followServer() {
    this.told = [];
    this.open = this.data.open;
    this.draw();
  }

  onKey(event) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const isBusy = event.composedPath()[0].closest?.(TYPING) || document.querySelector("[role=dialog]");
    if (!step || isBusy || event.altKey || event.metaKey || !this.data.days.length) return;
    event.preventDefault();
    const fromStrip = this.parts.strip.contains(document.activeElement);
    this.go(this.neighbour(step));
    if (fromStrip) this.parts.strip.querySelector("[aria-current]")?.focus();
  }

  markOpenDay() {
    for (const button of this.parts.strip.querySelectorAll(".day")) {
      const isOpen = button.dataset.date === this.open;
      button.ariaCurrent = isOpen ? "date" : null;
      button.tabIndex = isOpen ? 0 : -1;
      if (!isOpen) continue;
      const scroller = button.closest(".scroller");
      const left = button.offsetLeft - scroller.scrollLeft;
      if (left < 0 || left > scroller.clientWidth) scroller.scrollLeft = button.offsetLeft - scroller.clientWidth / 2;
    }
    for (const button of this.buttons) button.disabled = !button.target();
  }

  markBaseline(dates) {
    for (const button of this.parts.strip.querySelectorAll(".day")) {
      button.classList.toggle("in-baseline", dates.includes(button.dataset.date));
    }
  }

  draw() {
    const page = this.pages[this.open];
    this.markOpenDay();
    this.markBaseline(page?.baseline ?? []);
    this.root.classList.toggle("waiting", !page);
    this.review.disabled = !page;
    if (!page || page === this.drawn) return;
    this.title.textContent = page.title;
    const line = ({ badge, tone, text }) =>
      element("p", "", badge ? element("span", `badge ${tone}`, badge) : "", element("bdi", "", text));
    this.parts.lines.replaceChildren(...page.lines.map(line));
    this.parts.notes.replaceChildren(...page.notes.map((note) => element("p", "", note)));
    this.parts.canvas.style.height = `${page.figure.layout.height}px`;
    if (!window.Plotly) return oncePlotlyHasLoaded(this.root, () => this.draw());
    this.drawn = page;
    plotThemed(this.parts.canvas, structuredClone(page.figure), this.root, { automargin: false });
  }

  redraw() {
    this.drawn = null;
    this.draw();
  }
}

export default function ({ parentElement, data, setTriggerValue }) {
  if (data.morePages) {
    // Kept, in case the viewer has not been mounted yet.
    document[MORE_PAGES] = data;
    document.dispatchEvent(new Event(MORE_PAGES));
    return;
  }
  const root = parentElement.querySelector(".root");
  const viewer = (root.viewer ??= new Viewer(root));
  viewer.update(data, setTriggerValue);

  viewer.stop?.();
  const onKey = (event) => viewer.onKey(event);
  const onMorePages = () => viewer.takeMorePages();
  const follow = () => {
    if (!root.clientWidth) return; // Its tab has been left.
    if (viewer.look && viewer.look !== lookOf(root)) viewer.redraw();
    viewer.look = lookOf(root);
  };
  const observer = new ResizeObserver(follow);
  observer.observe(root);
  document.addEventListener("keydown", onKey);
  document.addEventListener(MORE_PAGES, onMorePages);
  viewer.stop = () => {
    observer.disconnect();
    document.removeEventListener("keydown", onKey);
    document.removeEventListener(MORE_PAGES, onMorePages);
  };
  return viewer.stop;
}
