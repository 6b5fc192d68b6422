"use strict";
/**
 * Draws a dock's doors against time. It needs door-chart.css, and nothing else of the page.
 *
 *   const chart = new DoorChart(element, { onSelect: (key) => {}, height: () => innerHeight });
 *   chart.draw(data);
 *
 * `data` is plain JSON. Every time is a number of periods from the day's start, and may have a fraction.
 *
 *   length   the end of the day
 *   unit     a word beside the axis, such as "period"; it may be empty
 *   scales   lists of [time, label] for the axis, from coarse to fine; the finest that fits is used
 *   doors    [{name, serves, note, title, closed: [{from, to, title}]}]; a line is drawn where `serves` changes
 *   visits   [{key, side, door, from, to, label, note, title, arrives?, changeover?, flagged?, state?, signs?, half?}]
 *            `side` is "inbound" or "outbound". `arrives` starts the wait, and `changeover` is when the door
 *            is free again. A truck with `door` null stays in the yard from `arrives` to `from`.
 *            `state` is "planned", "arrived", "docked" or "done". `signs` stand before the label and are never
 *            cut. `half` is "upper" or "lower" for a visit that shares its door with another.
 *   now      {time, label}, on a day that is under way; else absent
 *   crews    [{from, to, working, limit, title}], where `limit` may be null; or an empty list
 *   noYard   true to leave out the yard's row
 *   former   [{door, from, to, label, title}]: places that trucks have been moved from; it may be absent
 *
 * Text from `data` is only ever set as text. Drawing again keeps the zoom, the selection and the focus.
 */
class DoorChart {
  // Sizes in pixels.
  static ROW = { least: 12, most: 46, twoLines: 30, font: 11 };
  static YARD = { lane: 14, least: 18, crowded: 42, usual: 84, most: 280 };
  static AXIS_HEIGHT = 20;
  static CREW_HEIGHT = 30;
  static PAPER = { width: 980, height: 560, font: 8 };

  static MOST_ZOOM = 32;
  static MOST_LETTERS = 60;

  #root;
  #options;
  #data = null;
  #bars = new Map(); // By key: {visit, button, row, wait}.
  #tracks = new Map(); // By door.
  #pieces = new Map(); // The elements on the page, by the facts that they show.
  #oldPieces = new Map();
  #fitted = new WeakMap(); // For each label, the sizes that it was cut for.
  #tabStop = null;
  #lanes = 0;
  #zoom = 1;
  #selected = null;
  #marks = null;
  #printing = false;
  #ruler = document.createElement("canvas").getContext("2d"); // Measures text.

  /**
   * `onSelect` hears each key that is selected, or null. With `onDoor`, doors' names are buttons, and it hears them.
   * `height` gives the pixels that the chart may fill. `sizes` may give a `scale` for all text, and any of
   * the sizes in `ROW`.
   */
  constructor(root, { onSelect = () => {}, onDoor = null, height = () => innerHeight, sizes = () => ({}) } = {}) {
    this.#root = root;
    this.#options = { onSelect, onDoor, height, sizes };
    root.classList.add("door-chart");
    root.addEventListener("click", (event) => {
      const door = event.target.closest("[data-door]")?.dataset.door;
      if (door !== undefined) return onDoor(door);
      const key = event.target.closest("[data-key]")?.dataset.key ?? null;
      this.select(key === this.#selected ? null : key);
    });
    root.addEventListener("focusin", ({ target }) => {
      this.#makeTabStop(target.dataset.key);
      if (target.dataset.door === undefined) return;
      for (const head of root.querySelectorAll("[data-door]")) head.tabIndex = head === target ? 0 : -1;
    });
    root.addEventListener("keydown", (event) => this.#onKey(event));
    new ResizeObserver(() => requestAnimationFrame(() => this.#fit())).observe(root);
    for (const name of ["resize", "beforeprint", "afterprint"]) {
      addEventListener(name, () => {
        if (name !== "resize") this.#printing = name === "beforeprint";
        this.#fit();
      });
    }
  }

  /** Replace what is shown. Marks that have not changed stay on the page, which is what makes a large day quick. */
  draw(data) {
    const focused = this.#root.contains(document.activeElement) ? document.activeElement.dataset : {};
    const rows = ({ length, unit, noYard, doors, crews }) =>
      JSON.stringify([length, unit, noYard, crews.length > 0, doors.map((door) => ({ ...door, closed: null }))]);
    const hasNewRows = this.#data === null || rows(this.#data) !== rows(data);
    const scrolled = hasNewRows && [this.#root.scrollLeft, this.#root.scrollTop];
    this.#data = data;
    this.#bars = new Map(data.visits.map((visit) => [visit.key, { visit }]));
    if (hasNewRows) this.#drawRows();
    [this.#oldPieces, this.#pieces] = [this.#pieces, new Map()];
    if (!data.noYard) this.#drawYard();
    this.#drawDoors();
    if (data.crews.length) this.#drawCrews();
    if (data.now)
      this.#piece(["now", data.now.time], () => [
        this.#addSpan(this.#root.querySelector(".now"), "past", 0, data.now.time),
      ]);
    for (const [name, elements] of this.#oldPieces)
      if (!this.#pieces.has(name)) elements.forEach((old) => old?.remove());
    this.#paint();
    this.#fit();
    if (scrolled) this.#root.scrollTo(...scrolled);
    const first = () => this.#docked().sort((a, b) => a.row - b.row || a.visit.from - b.visit.from)[0]?.visit.key;
    this.#makeTabStop(this.elementOf(this.#tabStop) ? this.#tabStop : first());
    (this.elementOf(focused.key) ?? this.headOf(focused.door))?.focus({ preventScroll: true });
  }

  /** A visit's bar, if it has one. */
  elementOf(key) {
    return this.#bars.get(key)?.button;
  }

  /** The heading of a door's row. */
  headOf(door) {
    return this.#tracks.get(door)?.previousSibling;
  }

  /** The time at a point of the window, and the door whose row is nearest to it. */
  placeAt(x, y) {
    const rows = [...this.#tracks].map(([door, track]) => ({ door, box: track.getBoundingClientRect() }));
    const { door, box } = rows.find((row) => y < row.box.bottom) ?? rows.at(-1);
    return { door, time: ((x - box.left) / box.width) * this.#data.length };
  }

  /** Show where a visit would go, as {door, from, to, label, allowed: [doors]}, and return that mark. Null ends it. */
  propose(place) {
    this.#root.querySelector(".proposal")?.remove();
    for (const [door, track] of this.#tracks) {
      track.classList.toggle("barred", place !== null && !place.allowed.includes(door));
    }
    if (place === null) return null;
    const mark = this.#addSpan(this.#tracks.get(place.door), "proposal", place.from, place.to);
    this.#add(mark, "span", "", place.label);
    return mark;
  }

  /** The pixels that one period takes on screen. */
  get periodWidth() {
    return this.#root.querySelector(".axis .track").clientWidth / this.#data.length;
  }

  /** Scroll so that a time is this share of the way across. */
  scrollToTime(time, share) {
    const shown = this.#root.clientWidth - this.#root.querySelector(".head").offsetWidth;
    this.#root.scrollLeft = time * this.periodWidth - share * shown;
  }

  /** Show a visit as selected, with these marks, and leave the focus where it is. */
  highlight(key, marks) {
    this.#selected = key;
    this.mark(marks);
  }

  /** Select the visit with this key, or with null none. */
  select(key) {
    this.#selected = key;
    this.#marks = null;
    this.#options.onSelect(key);
    this.#paint();
    this.#bars.get(key)?.button?.focus();
  }

  /** Outline the visits in a Map from key to badge text, and fade the others. Null ends it. */
  mark(marks) {
    this.#marks = marks;
    this.#paint();
  }

  /** Scroll to a visit, and make it the one that Tab reaches. */
  reveal(key) {
    this.#makeTabStop(key);
    this.#bars.get(key)?.button?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  /** Stretch the time axis about its middle. It never gets shorter than the whole day on screen. */
  zoomBy(factor) {
    const root = this.#root;
    const middle = (root.scrollLeft + root.clientWidth / 2) / root.scrollWidth;
    this.#zoom = Math.min(Math.max(this.#zoom * factor, 1), DoorChart.MOST_ZOOM);
    this.#fit();
    root.scrollLeft = middle * root.scrollWidth - root.clientWidth / 2;
    if (this.#selected !== null) this.reveal(this.#selected);
  }

  #add(parent, tag, className, text = "") {
    return Object.assign(parent.appendChild(document.createElement(tag)), { className, textContent: text });
  }

  #percent(time) {
    return `${(100 * time) / this.#data.length}%`;
  }

  /** Add an element that lasts from one time to another. */
  #addSpan(track, className, from, to, title = "", tag = "div") {
    const element = this.#add(track, tag, `span ${className}`);
    Object.assign(element.style, { left: this.#percent(from), width: this.#percent(to - from) });
    if (title) element.title = title;
    return element;
  }

  /** Add a row with a heading, and return its track. */
  #addRow(parent, className, name, note = "", title = "", headTag = "div") {
    const row = this.#add(parent, "div", `row ${className}`);
    const head = this.#add(row, headTag, "head");
    head.title = title;
    // The style sheet cuts a long name before its last characters, since those tell one door from the next.
    const [label, [, start, end]] = [this.#add(head, "b", ""), name.match(/^(.*?)((?<=.{8})[\p{N}A-Z]{1,4})?$/su)];
    this.#add(label, "span", "", start);
    label.append(end ?? "");
    this.#add(head, "small", "", note);
    if (title) Object.assign(row, { role: "group", ariaLabel: title });
    return this.#add(row, "div", "track");
  }

  /** The elements that show these facts: those of the last drawing, or else the ones that `make` adds. */
  #piece(facts, make) {
    const name = JSON.stringify(facts);
    if (!this.#pieces.has(name)) this.#pieces.set(name, this.#oldPieces.get(name) ?? make());
    return this.#pieces.get(name);
  }

  /** Start afresh, with every row empty. */
  #drawRows() {
    const { doors, unit, noYard, crews } = this.#data;
    this.#root.replaceChildren();
    [this.#pieces, this.#tracks] = [new Map(), new Map()];
    const sheet = this.#add(this.#root, "div", "sheet");
    this.#addRow(sheet, "axis", "", unit);
    if (!noYard) this.#addRow(sheet, "yard", "Yard", "", "Trucks that wait for a door");
    const parent = this.#add(sheet, "div", "doors");
    this.#add(parent, "div", "grid");
    doors.forEach(({ name, note, title, serves }, row) => {
      const kind = row > 0 && doors[row - 1].serves !== serves ? "door divided" : "door";
      this.#tracks.set(name, this.#addRow(parent, kind, name, note, title, this.#options.onDoor ? "button" : "div"));
      if (this.#options.onDoor)
        Object.assign(this.headOf(name), { type: "button", tabIndex: row ? -1 : 0 }).dataset.door = name;
    });
    if (crews.length) this.#addRow(sheet, "crews", "Crew", "", "Trucks worked at once, and the limit");
    this.#add(sheet, "div", "now");
  }

  /** Each wait takes the lowest lane that is free when it starts, so there are as many as the longest queue. */
  #drawYard() {
    const waiting = this.#data.visits.filter((visit) => visit.arrives < visit.from);
    const track = this.#root.querySelector(".yard .track");
    const laneEnds = [];
    for (const visit of waiting.sort((a, b) => a.arrives - b.arrives || b.from - a.from)) {
      let lane = laneEnds.findIndex((end) => end <= visit.arrives);
      if (lane < 0) lane = laneEnds.length;
      laneEnds[lane] = visit.from;
      const [wait] = this.#piece(["wait", visit], () => {
        const line = this.#addSpan(
          track,
          visit.door === null ? "wait stays" : "wait",
          visit.arrives,
          visit.from,
          visit.title,
        );
        line.dataset.key = visit.key;
        this.#add(line, "span", "", visit.label);
        return [line];
      });
      wait.style.setProperty("--lane", lane);
      this.#bars.get(visit.key).wait = wait;
    }
    this.#lanes = laneEnds.length;
    track.parentNode.querySelector("small").textContent = this.#lanes ? `peak ${this.#lanes}` : "empty";
  }

  #drawDoors() {
    const { doors, former = [] } = this.#data;
    const drawLabelled = (kind, door, { from, to, title }, label) =>
      this.#piece([kind, door, from, to, title], () => {
        const element = this.#addSpan(this.#tracks.get(door), kind, from, to, title);
        this.#add(element, "span", "", label);
        return [element];
      });
    for (const door of doors) for (const span of door.closed) drawLabelled("closed", door.name, span, "closed");
    for (const place of former) drawLabelled("former", place.door, place, place.label);
    const rows = new Map(doors.map((door, row) => [door.name, row]));
    for (const bar of this.#bars.values()) {
      if (bar.visit.door === null) continue;
      [bar.button] = this.#piece(["visit", bar.visit], () => this.#addVisit(bar.visit));
      bar.row = rows.get(bar.visit.door);
    }
  }

  /** Add a visit's bar, changeover and wait, and return them. */
  #addVisit(visit) {
    const track = this.#tracks.get(visit.door);
    const changeover =
      visit.changeover > visit.to ? this.#addSpan(track, "changeover", visit.to, visit.changeover, "Changeover") : null;
    const button = this.#addSpan(track, `visit ${visit.side}`, visit.from, visit.to, visit.title, "button");
    Object.assign(button, { type: "button", tabIndex: -1, ariaLabel: visit.title });
    button.dataset.key = visit.key;
    button.classList.toggle("flagged", Boolean(visit.flagged));
    button.classList.add(...[visit.state, visit.half].filter(Boolean));
    this.#add(button, "b", "", visit.label);
    this.#add(button, "small", "", visit.note);
    // The style sheet shows this copy of the wait only while its truck is pointed at or selected.
    const approach = visit.arrives < visit.from ? this.#addSpan(track, "approach", visit.arrives, visit.from) : null;
    return [button, changeover, approach];
  }

  #drawCrews() {
    const { crews } = this.#data;
    const most = Math.max(1, ...crews.map((crew) => Math.max(crew.working, crew.limit ?? 0)));
    const [track, grid] = [".crews .track", ".grid"].map((name) => this.#root.querySelector(name));
    track.parentNode.querySelector("small").textContent = `0–${most}`;
    for (const { from, to, working, limit, title } of crews) {
      this.#piece(["crew", from, to, working, limit, title, most], () => {
        const column = this.#addSpan(track, "crew", from, to, title);
        const isFull = limit !== null && working >= limit;
        this.#add(column, "div", isFull ? "working full" : "working").style.height = `${(100 * working) / most}%`;
        if (limit !== null) this.#add(column, "div", "limit").style.height = `${(100 * limit) / most}%`;
        return [column, limit === 0 ? this.#addSpan(grid, "no-crew", from, to) : null];
      });
    }
  }

  /** Share the height among the rows, and label the axis as finely as the width allows. */
  #fit() {
    if (this.#data === null) return;
    const { scale = 1, ...rowLimits } = this.#options.sizes();
    const scaled = (sizes) =>
      Object.fromEntries(Object.entries(sizes).map(([name, size]) => [name, Math.round(size * scale)]));
    const [ROW, YARD] = [{ ...scaled(DoorChart.ROW), ...rowLimits }, scaled(DoorChart.YARD)];
    const { PAPER } = DoorChart;
    const [AXIS_HEIGHT, CREW_HEIGHT] = [DoorChart.AXIS_HEIGHT, DoorChart.CREW_HEIGHT].map((size) =>
      Math.round(size * scale),
    );
    const { doors, crews } = this.#data;
    const root = this.#root;
    const clamp = (value, least, most) => Math.max(least, Math.min(value, most));
    const height = this.#printing ? PAPER.height : this.#options.height();
    const free = height - AXIS_HEIGHT - (crews.length ? CREW_HEIGHT : 0);
    // The yard gives way to many doors, and takes what a few doors do not need.
    const yardRoom = Math.max(
      clamp(free - doors.length * (ROW.least + 2), YARD.crowded, YARD.usual),
      Math.min(free - doors.length * (ROW.twoLines + 4), YARD.most),
    );
    const yard = this.#data.noYard ? 0 : Math.floor(clamp(this.#lanes * YARD.lane, YARD.least, yardRoom));
    const row = clamp(Math.floor((free - yard) / doors.length), ROW.least, ROW.most);
    const lane = Math.min(YARD.lane, yard / Math.max(1, this.#lanes));
    const sizes = { row, axis: AXIS_HEIGHT, crew: CREW_HEIGHT };
    for (const [name, size] of Object.entries(sizes)) root.style.setProperty(`--${name}`, `${size}px`);
    // These change with most plans, and on the root they would restyle every bar.
    root.querySelector(".yard")?.style.setProperty("--yard", `${yard}px`);
    root.querySelector(".yard")?.style.setProperty("--lane-height", `${lane}px`);
    root.style.setProperty("--zoom", this.#zoom);
    root.style.setProperty("--scale", scale);
    root.style.setProperty("--longest-name", Math.max(0, ...doors.map((door) => (door.name + door.note).length)));
    root.classList.toggle("two-lines", row >= ROW.twoLines);
    root.classList.toggle("named-waits", lane >= YARD.lane - 3 * scale);
    const [head, track] = root.querySelector(".axis").children;
    const width = this.#printing ? PAPER.width - head.offsetWidth : track.clientWidth;
    this.#drawAxis(width / scale);
    this.#fitLabels(width, this.#printing ? PAPER.font : Math.min(ROW.font, row - 3));
  }

  #fitLabels(width, fontSize) {
    this.#root.style.setProperty("--label", `${fontSize}px`);
    this.#ruler.font = `${fontSize}px ${getComputedStyle(this.#root).fontFamily}`;
    const pixels = (time) => (time / this.#data.length) * width;
    const sizes = `${width} ${fontSize}`;
    const needsFitting = (element) =>
      element && this.#fitted.get(element) !== sizes && this.#fitted.set(element, sizes);
    for (const { visit, button, wait } of this.#bars.values()) {
      if (needsFitting(wait))
        wait.firstChild.textContent = this.#shorten(visit.label, pixels(visit.from - visit.arrives) - 4);
      if (!needsFitting(button)) continue;
      const room = pixels(visit.to - visit.from) - (visit.flagged ? 6 : 4);
      const signs = visit.signs ?? "";
      button.firstChild.textContent = signs + this.#shorten(visit.label, room - this.#ruler.measureText(signs).width);
      button.classList.toggle("no-note", this.#shorten(visit.note, room) !== visit.note);
    }
  }

  /** Cut a label to some pixels. A number at its end is kept whole, or "IN-32" would read as "IN-3". */
  #shorten(label, room) {
    const fits = (text) => this.#ruler.measureText(text).width <= room;
    if (fits(label)) return label;
    const number = label.match(/\d{1,4}$/)?.[0] ?? "";
    const letters = [...label.slice(0, label.length - number.length)].slice(0, DoorChart.MOST_LETTERS);
    while (letters.pop() !== undefined) {
      const text = `${letters.join("").trimEnd()}…${number}`;
      if (fits(text)) return text;
    }
    return fits(number) ? number : "";
  }

  #drawAxis(width) {
    const { scales, length, now } = this.#data;
    const axis = this.#root.querySelector(".axis .track");
    const grid = this.#root.querySelector(".grid");
    const labelWidth = (label) => 14 + 7 * label.length;
    const pixels = (time) => (time / length) * width;
    const fits = (ticks) =>
      ticks.every(([time, label], k) => k + 1 === ticks.length || pixels(ticks[k + 1][0] - time) >= labelWidth(label));
    axis.replaceChildren();
    for (const line of grid.querySelectorAll(".tick")) line.remove();
    const ticks = scales.findLast(fits) ?? scales[0];
    for (const [time, label] of ticks) {
      const hasRoom = pixels(length - time) >= labelWidth(label) - 14;
      this.#add(axis, "div", "tick", hasRoom ? label : "").style.left = this.#percent(time);
      this.#add(grid, "div", "tick").style.left = this.#percent(time);
    }
    if (!now) return;
    const isLate = now.time > length / 2;
    const flag = this.#add(axis, "div", isLate ? "flag before" : "flag", now.label);
    flag.style.left = this.#percent(now.time);
    // What is left of a label beside the flag would read as part of it.
    const reach = labelWidth(now.label);
    const left = pixels(now.time) - (isLate ? reach : 0);
    ticks.forEach(([time, label], k) => {
      if (pixels(time) < left + reach && pixels(time) + labelWidth(label) - 10 > left) axis.children[k].textContent = "";
    });
  }

  #paint() {
    this.#root.classList.toggle("narrowed", this.#marks !== null);
    for (const [key, { button, wait }] of this.#bars) {
      for (const element of [button, wait].filter(Boolean)) {
        element.classList.toggle("selected", key === this.#selected);
        element.classList.toggle("marked", this.#marks?.has(key) ?? false);
      }
      if (!button) continue;
      button.ariaPressed = String(key === this.#selected);
      if (this.#marks?.get(key)) button.dataset.badge = this.#marks.get(key);
      else delete button.dataset.badge;
    }
  }

  #docked() {
    return [...this.#bars.values()].filter((bar) => bar.button);
  }

  /** The chart is one tab stop, and the arrow keys move within it. */
  #makeTabStop(key) {
    if (!this.elementOf(key)) return;
    this.elementOf(this.#tabStop)?.setAttribute("tabindex", -1);
    this.elementOf(key).tabIndex = 0;
    this.#tabStop = key;
  }

  /** The doors' names are one more tab stop. */
  #onDoorKey(event) {
    const doors = [...this.#tracks.keys()];
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    this.headOf(doors[doors.indexOf(event.target.dataset.door) + step])?.focus();
  }

  #onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented) return;
    if (event.target.dataset.door !== undefined) this.#onDoorKey(event);
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    const here = this.#bars.get(event.target.dataset.key);
    if (factor) this.zoomBy(factor);
    if (!here) return;
    if (factor) return this.reveal(here.visit.key);
    // For each key, how far away another visit is; false for one that does not lie that way.
    const later = (bar) => bar.visit.from - here.visit.from;
    const below = (bar) => bar.row - here.row;
    const acrossRows = (rows, bar) => rows > 0 && rows * this.#data.length + Math.abs(later(bar));
    const distance = {
      ArrowRight: (bar) => !below(bar) && later(bar) > 0 && later(bar),
      ArrowLeft: (bar) => !below(bar) && later(bar) < 0 && -later(bar),
      ArrowDown: (bar) => acrossRows(below(bar), bar),
      ArrowUp: (bar) => acrossRows(-below(bar), bar),
      Home: (bar) => !below(bar) && later(bar),
      End: (bar) => !below(bar) && -later(bar),
    }[event.key];
    if (!distance) return;
    event.preventDefault();
    const reachable = this.#docked().filter((bar) => distance(bar) !== false);
    reachable.sort((a, b) => distance(a) - distance(b))[0]?.button.focus();
  }
}
