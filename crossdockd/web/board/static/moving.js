// Moves a truck to pin it: by dragging its bar, or with Shift and the arrow keys.
import { byId, speak } from "./dom.js";
import { attempt } from "./toast.js";

const LEAST_DRAG = 6; // Pixels.
const EDGE = 36; // A drag this near the chart's edge scrolls it.
const LONGEST_REST = 30_000; // The board is not redrawn during a move, so one that is left must end.
const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

export class Moving {
  #board;
  #chart;
  #root = byId("chart");
  #press = null; // {truck, x, y, grip}, from when a pointer goes down on a bar.
  #move = null; // {truck, door, from}, while a place is proposed.
  #swallowsClick = false;
  #rest = null;

  constructor(board, chart) {
    [this.#board, this.#chart] = [board, chart];
    this.#root.addEventListener("pointerdown", (event) => this.#onPress(event));
    addEventListener("pointermove", (event) => this.#onDrag(event));
    addEventListener("pointerup", (event) => this.#onRelease(event));
    addEventListener("pointercancel", () => this.#end());
    addEventListener("keydown", (event) => this.#onKey(event), true);
    addEventListener("click", (event) => this.#swallowsClick && event.stopPropagation(), true);
    this.#root.addEventListener("focusout", () => this.#press || this.#end());
  }

  get isUnderWay() {
    return this.#move !== null;
  }

  #movable(element) {
    const { day, mayChange } = this.#board;
    const truck = day?.trucks.get(element.closest?.("#chart .visit")?.dataset.key);
    return truck && mayChange && day.mayPin(truck) ? truck : null;
  }

  #onPress({ target, button, clientX: x, clientY: y, isPrimary, pointerType }) {
    this.#end();
    const truck = button === 0 && isPrimary && this.#movable(target);
    // A finger on any other bar scrolls the chart.
    if (!truck || (pointerType === "touch" && !target.closest(".selected"))) return;
    this.#press = { truck, x, y, grip: this.#chart.placeAt(x, y).time - truck.slot.from };
  }

  #onDrag({ clientX: x, clientY: y, isPrimary }) {
    const press = this.#press;
    if (!press || !isPrimary || (!this.#move && Math.hypot(x - press.x, y - press.y) < LEAST_DRAG)) return;
    const box = this.#root.getBoundingClientRect();
    const beyond = (place, low, high) => Math.max(0, place - high + EDGE) - Math.max(0, low + EDGE - place);
    const left = this.#chart.headOf(press.truck.slot.door).getBoundingClientRect().right;
    this.#root.scrollBy(beyond(x, left, box.right) / 2, beyond(y, box.top, box.bottom) / 2);
    const { door, time } = this.#chart.placeAt(x, y);
    this.#propose(press.truck, door, Math.round(time - press.grip));
  }

  /** A drop outside the chart pins nothing. */
  #onRelease({ clientX: x, clientY: y }) {
    if (this.#press && this.#move) {
      this.#swallowsClick = true;
      setTimeout(() => (this.#swallowsClick = false));
      const box = this.#root.getBoundingClientRect();
      if (x >= box.left && x <= box.right && y >= box.top && y <= box.bottom) return this.#pin();
    }
    this.#end();
  }

  #onKey(event) {
    const [arrow, move] = [ARROWS[event.key], this.#move];
    const truck = move?.truck ?? (event.shiftKey && this.#movable(event.target));
    if (move && event.key === "Escape") this.#end();
    else if (move && event.key === "Enter") this.#pin();
    else if (truck && arrow && !this.#press) this.#step(truck, move ?? truck.slot, ...arrow);
    else return;
    event.preventDefault();
  }

  #step(truck, { door, from }, down, later) {
    const doors = this.#board.day.view.chart.doors
      .map((row) => row.name)
      .filter((name) => name === door || truck.doors.includes(name));
    const mark = this.#propose(truck, doors[doors.indexOf(door) + down] ?? door, from + later);
    mark.scrollIntoView({ block: "nearest", inline: "nearest" });
    speak(`${mark.textContent}. Enter pins, Escape cancels.`);
  }

  #propose(truck, door, wanted) {
    const { clock, firstFree } = this.#board.day;
    const from = Math.min(Math.max(wanted, firstFree), clock.length - truck.periods);
    this.#move = { truck, door, from };
    clearTimeout(this.#rest);
    this.#rest = setTimeout(() => this.#end(), LONGEST_REST);
    this.#board.card.close();
    const isEarly = truck.eta > from;
    const warning = !truck.doors.includes(door) ? ": not its door" : isEarly ? ": before its ETA" : "";
    const label = `${door}, ${clock.text(from)}${warning}`;
    return this.#chart.propose({ door, from, to: from + truck.periods, label, allowed: truck.doors });
  }

  /** A bar that is dropped where it was has only been fumbled. */
  #pin() {
    const { truck, door, from } = this.#move;
    this.#end();
    if (door !== truck.slot.door || from !== truck.slot.from) attempt(() => this.#board.actions.pin(truck, door, from));
  }

  #end() {
    const wasUnderWay = this.isUnderWay;
    this.#press = this.#move = null;
    clearTimeout(this.#rest);
    if (!wasUnderWay) return;
    this.#chart.propose(null);
    this.#board.redraw();
  }
}
