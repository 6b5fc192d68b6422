// One job's board: it holds what the parts share, and draws them when anything changes.
import { Actions } from "./actions.js";
import { session, wallTime } from "./api.js";
import { Card } from "./card.js";
import { Day } from "./day.js";
import { byId, h } from "./dom.js";
import { doorCard } from "./door-card.js";
import { Feed } from "./feed.js";
import { drawHeader } from "./header.js";
import { showHome } from "./home.js";
import { Moving } from "./moving.js";
import { drawRiskList } from "./risk-list.js";
import { Sender } from "./sender.js";
import { drawStale, drawStatus } from "./status.js";
import { recall, remember } from "./storage.js";
import { drawTellList } from "./tell-list.js";
import { Timeline } from "./timeline.js";
import { attempt } from "./toast.js";
import { Told, isMove } from "./told.js";
import { truckCard } from "./truck-card.js";
import { drawTruckList } from "./truck-list.js";

const TICK = 5000;
const LONGEST_PRESS = 3000;

export class Board {
  feed = null;
  /** The day as it is drawn. */
  day = null;
  /** The key of the truck whose card is open. */
  selected = null;
  /** The entries of who has still to be told. */
  untold = [];
  /** The names of the lists that are shown in full. */
  unfolded = new Set();
  /** The titles of the lists that the user has put away. */
  closed = new Set();

  #timeline;
  #moving;
  #pressedAt = -Infinity;
  #frame = null;

  constructor(isWall) {
    this.isWall = isWall;
    this.card = new Card(() => this.#select(null));
    this.#timeline = new Timeline(this);
    this.#moving = new Moving(this, this.#timeline.chart);
    byId("day").inert = isWall;
    this.#listen();
    setInterval(() => this.redraw(), TICK);
  }

  get mayChange() {
    return !this.isWall && !session.readOnly;
  }

  /** Show this job from now on. */
  follow(job) {
    if (this.feed?.job === job) return;
    this.feed?.stop();
    this.feed = new Feed(job, () => this.redraw());
    this.told = new Told(job, this.isWall);
    this.actions = new Actions(new Sender(this.feed, () => this.#currentDay()), () => this.#currentDay());
  }

  /** Keep the exact time that the user has set, since the plan keeps only its period. */
  setTime(time) {
    remember(`time.${this.feed.job}`, time, "sessionStorage");
    this.redraw();
  }

  /** `opener` finds the element that the card opens beside. With none, that is the truck's bar. */
  showTruck(key, opener = null) {
    const { chart } = this.#timeline;
    // A bar that was clicked is in sight already, and must stay under the pointer.
    if (!opener || opener() !== chart.elementOf(key)) chart.reveal(key);
    this.#select(key);
    // The trucks that take an inbound truck's pallets are to its right, so the card goes to its left.
    const side = this.day.trucks.get(key)?.side === "inbound" ? "left" : "right";
    this.card.open(() => truckCard(this, key), opener ?? (() => chart.elementOf(key)), side);
  }

  showDoor(name, opener) {
    this.#select(null);
    this.card.open(() => doorCard(this, name), opener);
  }

  /** A button of a card. It closes the card, and shows why if its action fails. */
  button = (text, action, kind = null) =>
    h(
      kind ? `button.${kind}` : "button",
      { "data-id": text, onclick: () => (this.card.close(), attempt(action)) },
      text,
    );

  /** Draw before the next frame, once however often this is called. */
  redraw() {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      if (this.feed) this.draw();
    });
  }

  draw() {
    const { view, trouble, heardAt, isUnknown, firstPlan } = this.feed;
    drawStale(isUnknown && !view ? null : trouble, heardAt);
    if (!view)
      return (
        isUnknown &&
        showHome(h("section", h("h2", "There is no such day"), h("a", { href: "/?jobs" }, "Choose another")))
      );
    // Nothing moves under a pointer that is down, or under a truck that is being moved.
    if (this.#moving.isUnderWay || performance.now() - this.#pressedAt < LONGEST_PRESS) return;
    [byId("home").hidden, byId("day").hidden] = [true, false];
    this.day = this.#currentDay();
    const entries = this.told.entries(this.day, firstPlan);
    // A wall shows only the changes that concern a driver on the way to a door.
    const concerns = ({ parts }) => !this.isWall || isMove(parts);
    this.untold = entries.filter((entry) => !entry.isTicked && concerns(entry));
    const found = this.#found();
    drawHeader(this);
    drawStatus(this);
    if (!this.isWall) drawTellList(this, entries);
    drawTruckList(this, found);
    drawRiskList(this);
    this.#timeline.draw(this.day, this.untold);
    this.#timeline.chart.highlight(this.selected, this.#marks(found));
    this.card.draw();
    byId("day").dataset.seq = view.seq;
  }

  #currentDay() {
    return new Day(this.feed.view, wallTime(), recall(`time.${this.feed.job}`, "sessionStorage"));
  }

  #found() {
    const text = byId("find").value.trim();
    return text ? this.day.find(text) : null;
  }

  /** The trucks that the selected one trades pallets with, and how many; or else those that were found. */
  #marks(found) {
    const truck = this.day.trucks.get(this.selected);
    if (!truck) return found && new Map(found.map(({ key }) => [key, ""]));
    const traded = new Map();
    for (const { other, pallets } of truck.moves) if (other) traded.set(other, (traded.get(other) ?? 0) + pallets);
    return traded;
  }

  #select(key) {
    this.selected = key;
    this.#timeline.chart.highlight(key, this.#marks(this.#found()));
    this.redraw();
  }

  #listen() {
    addEventListener("pointerdown", () => (this.#pressedAt = performance.now()), true);
    for (const name of ["pointerup", "pointercancel"]) {
      // The click comes after this event, and must find its button still there.
      addEventListener(name, () => setTimeout(() => ((this.#pressedAt = -Infinity), this.redraw()), 30), true);
    }
    for (const name of ["storage", "resize"]) addEventListener(name, () => this.redraw());
    const find = byId("find");
    find.addEventListener("input", () => {
      this.card.close();
      this.draw();
      this.#timeline.chart.reveal(byId("trucks").querySelector(".truck")?.dataset.id);
    });
    find.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && find.value.trim()) byId("trucks").querySelector(".opens")?.click();
    });
    addEventListener("keydown", (event) => {
      if (event.target.matches("dialog *, input:not([type=checkbox])")) return;
      if (event.key.toLowerCase() === "z" && (event.ctrlKey || event.metaKey)) {
        event.preventDefault(); // The browser would undo what was typed in Find.
        byId("toasts").querySelector(".undo")?.click();
      }
      if (event.key !== "/") return;
      event.preventDefault();
      find.focus();
      find.select();
    });
  }
}
