// The door chart on the board: its signs, its zoom and its line at now.
import { wallTime } from "./api.js";
import { SIGNS, STATE_WORDS } from "./day.js";
import { byId } from "./dom.js";
import { isMove } from "./told.js";

const MOST_FORMER_PLACES = 12; // More would hide the plan.
const READABLE_BAR = 5; // The width that a name needs, in heights of its text.
const WALL_HEIGHT = 560; // The wall's text is as large as the board's would be in a window this high.
const WALL_ROW = 21; // The least height of a row there, before it is scaled.
const WALL_PAGE = 10_000; // How long a wall shows each page of doors.
const NOW_AT = 0.2; // The share of the width that shows the past.

export class Timeline {
  #board;
  #drawn = null;
  #zoomedFor = null;
  #followedTo = 0; // Where the chart was last scrolled to follow now.

  constructor(board) {
    this.#board = board;
    this.chart = new DoorChart(byId("chart"), {
      // The chart takes the focus after this call, and the card must have it last.
      onSelect: (key) =>
        queueMicrotask(() => (key ? board.showTruck(key, () => this.chart.elementOf(key)) : board.card.close())),
      onDoor: board.isWall ? null : (door) => board.showDoor(door, () => this.chart.headOf(door)),
      height: () => byId("frame").clientHeight - (board.isWall ? 6 : 20),
      sizes: () => this.#sizes(),
    });
    byId("zoom-in").onclick = () => this.#zoom(1.5);
    byId("zoom-out").onclick = () => this.#zoom(1 / 1.5);
    byId("to-now").onclick = () => this.#showNow();
  }

  #sizes() {
    if (!this.#board.isWall)
      return { scale: 1.1, font: 12, least: matchMedia("(pointer: coarse)").matches ? 36 : 22, most: 84 };
    const scale = Math.max(1, Math.min(innerHeight, innerWidth) / WALL_HEIGHT);
    return { scale, font: 14 * scale, twoLines: 36 * scale, least: 12, most: 72 * scale };
  }

  #zoom(factor) {
    const wasFollowing = this.#isFollowing();
    this.chart.zoomBy(factor);
    if (wasFollowing && !this.#board.card.isOpen) this.#showNow();
  }

  /** The chart is drawn again only if it has changed. `untold` are the entries of who must be told. */
  draw(day, untold) {
    const data = { ...this.#data(day, untold), now: { time: day.time, label: day.clock.text(day.time) } };
    const wasFollowing = this.#isFollowing();
    const signature = JSON.stringify(data);
    if (signature !== this.#drawn) this.chart.draw(data);
    this.#drawn = signature;
    const layout = this.#board.isWall ? `${day.view.job} ${innerWidth} ${innerHeight}` : day.view.job;
    if (day.view.has_plan && this.#zoomedFor !== layout) {
      this.#zoomedFor = layout;
      this.#zoomToRead(day.view.chart);
      this.#showNow();
    } else if (this.#board.isWall || (wasFollowing && this.#isNowFarOn())) this.#showNow();
  }

  #data(day, untold) {
    const { chart } = day.view;
    const keys = new Set(untold.map((entry) => entry.key));
    const visits = chart.visits.map((visit) => {
      const truck = day.trucks.get(visit.key);
      const signs = [
        visit.signs?.includes("!") && "!",
        SIGNS[truck.state],
        truck.pin && "♦",
        keys.has(visit.key) && "✱",
      ];
      const state = [STATE_WORDS[truck.state], truck.pin && "pinned", keys.has(visit.key) && "to be told"];
      const title = [visit.title.split("\n")[0], state.filter(Boolean).join(", "), ...truck.facts].join("\n");
      const note = truck.side === "outbound" ? truck.id : visit.note;
      return { ...visit, state: truck.state, signs: signs.filter(Boolean).join(""), title, note };
    });
    const isEmpty = ({ door, from, to }) =>
      !visits.some((visit) => visit.door === door && visit.from < to && visit.to > from);
    const moved = untold.filter(({ was, parts }) => was?.door && isMove(parts) && isEmpty(was));
    const former = moved
      .slice(0, MOST_FORMER_PLACES)
      .map(({ was: { door, from, to, id } }) => ({ door, from, to, label: id, title: `${id} was here` }));
    return this.#board.isWall ? this.#wallPage(chart, visits) : { ...chart, visits, former };
  }

  /** A wall shows only doors, and as many as can be read. It turns the pages by the clock. */
  #wallPage({ length, scales, doors: all, unit }, visits) {
    const { scale } = this.#sizes();
    const most = Math.max(1, Math.floor(byId("frame").clientHeight / (WALL_ROW * scale)) - 1);
    const pages = Math.ceil(all.length / most);
    const page = Math.floor(wallTime() / WALL_PAGE) % pages;
    const [first, last] = [page, page + 1].map((k) => Math.round((k * all.length) / pages));
    const doors = all.slice(first, last).map((door) => ({ ...door, note: "" }));
    const shown = visits.filter((visit) => doors.some((door) => door.name === visit.door));
    return {
      length,
      scales,
      doors,
      visits: shown,
      crews: [],
      noYard: true,
      unit: pages > 1 ? `${page + 1} of ${pages}` : unit,
    };
  }

  /** Show as much of the day as leaves a short bar wide enough for its name. */
  #zoomToRead({ visits }) {
    const lengths = visits.filter((visit) => visit.door !== null).map((visit) => visit.to - visit.from);
    lengths.sort((a, b) => a - b);
    const short = Math.max(lengths[0], lengths[Math.floor(lengths.length / 2)] / 2) || Infinity;
    const factor =
      (READABLE_BAR * parseFloat(byId("chart").style.getPropertyValue("--label"))) / (short * this.chart.periodWidth);
    if (factor > 1.15 || factor < 1) this.chart.zoomBy(factor);
  }

  #isFollowing() {
    return Math.abs(byId("chart").scrollLeft - this.#followedTo) < 2;
  }

  /** The chart moves on by itself only when now is past its middle, and nobody is working in it. */
  #isNowFarOn() {
    const { scrollLeft, clientWidth } = byId("chart");
    const isInUse = this.#board.card.isOpen || byId("chart").querySelector(":focus-visible");
    return !isInUse && this.#board.day.time * this.chart.periodWidth - scrollLeft > clientWidth / 2;
  }

  #showNow() {
    this.chart.scrollToTime(this.#board.day.time, NOW_AT);
    this.#followedTo = byId("chart").scrollLeft;
  }
}
