// What a dispatcher can do: the changes that say it, and those that undo it.
import { isolated } from "./day.js";
import { showToast } from "./toast.js";

const EVENTS = ["arrived", "docked", "done"];

/** Each method resolves once the daemon has taken the change, and rejects with its reason if it will not. */
export class Actions {
  #sender;
  #currentDay;

  constructor(sender, currentDay) {
    [this.#sender, this.#currentDay] = [sender, currentDay];
  }

  /** `event` is "arrived", "docked" or "done". `details` may have a `time`, a `door` and a `load`. */
  report(truck, event, { time = this.#currentDay().time, ...details } = {}) {
    const { clock } = this.#currentDay();
    // The door is the one that the dispatcher saw, even if a newer plan has another.
    if (event === "docked") details.door ??= truck.slot?.door;
    const change = { change: event, id: truck.id, at: clock.sent(time), ...details };
    const where = details.door ? ` at ${isolated(details.door)},` : "";
    const text = `${isolated(truck.id)} ${event}${where} ${clock.text(time)}`;
    const mayUndo = truck.restore || truck.reports.length || event !== "arrived";
    return this.#do(text, [change], mayUndo && (() => this.#unreport(truck, event)));
  }

  /** Whether the truck's last report can be taken back. Only a report keeps a hired truck in the day. */
  static mayTakeBack(truck) {
    return truck.reports.length > 0 && Boolean(truck.restore || truck.reports.at(-1).change !== "arrived");
  }

  takeBack(truck) {
    const text = `${isolated(truck.id)} is not ${truck.reports.at(-1).change} after all`;
    return this.#do(text, [removal(truck), ...asItWas(truck, truck.reports.slice(0, -1))]);
  }

  /** A booked outbound truck that comes later can only leave later. */
  newEta(truck, time) {
    const { clock } = this.#currentDay();
    const { id, restore } = truck;
    const text = `${isolated(id)} is expected at ${clock.text(time)}`;
    if (truck.side === "inbound") {
      const undo = () => this.#putBack(truck, [{ change: "truck", id, arrival: restore.arrival }]);
      return this.#do(text, [{ change: "truck", id, arrival: clock.sent(time) }], undo);
    }
    const earliest = Math.ceil(time) + truck.periods;
    const later = { ...restore, earliest, latest: restore.latest && Math.max(restore.latest, earliest) };
    return this.#do(text, [later], () => this.#putBack(truck, [restore]));
  }

  noShow(truck) {
    const undo = truck.restore && (() => this.#putBack(truck, asItWas(truck, truck.reports)));
    return this.#do(`${isolated(truck.id)} is not coming`, [removal(truck)], undo);
  }

  comesAfterAll(truck) {
    return this.#do(`${isolated(truck.id)} is coming after all`, [truck.restore], () => this.#sender.send([removal(truck)]));
  }

  /** The door or the time may be null, to leave that to the planner. */
  pin(truck, door, time) {
    const { clock } = this.#currentDay();
    const lift = { change: "unpin", id: truck.id };
    const pin = { change: "pin", id: truck.id, door, period: time === null ? null : Math.floor(time) + 1 };
    const place = [door !== null && isolated(door), time !== null && clock.text(Math.floor(time))].filter(Boolean);
    const undo = () => this.#putBack(truck, truck.pin ? [lift, truck.pin] : [lift]);
    return this.#do(`${isolated(truck.id)} is pinned to ${place.join(", ")}`, truck.pin ? [lift, pin] : [pin], undo);
  }

  unpin(truck) {
    const undo = () => this.#sender.send([truck.pin]);
    return this.#do(`${isolated(truck.id)} is unpinned`, [{ change: "unpin", id: truck.id }], undo);
  }

  /** `door` is one of the chart's. */
  closeDoor(door, from, to) {
    const { clock } = this.#currentDay();
    const change = { change: "close_door", door: door.name, from: clock.sent(from), to: Math.ceil(to) };
    const earlier = door.closed.filter((span) => span.from < to && span.to > from);
    const undo = [doorChange("open_door", door, from, to), ...earlier.map((s) => doorChange("close_door", door, s.from, s.to))];
    const text = `${isolated(door.name)} is closed until ${clock.endText(Math.ceil(to))}`;
    return this.#do(text, [change], () => this.#sender.send(undo));
  }

  reopenDoor(door, span) {
    const from = Math.max(span.from, this.#currentDay().firstFree);
    const undo = () => this.#sender.send([doorChange("close_door", door, from, span.to)]);
    return this.#do(`${isolated(door.name)} is open again`, [doorChange("open_door", door, from, span.to)], undo);
  }

  /** Plan again from this time, with no other change. */
  moveOn(time) {
    return this.#do(`Planned again from ${this.#currentDay().clock.text(time)}`, [], null, time);
  }

  async #do(text, changes, undo = null, time = 0) {
    const toast = showToast(`Sending: ${text}`, { kind: "waiting" });
    const reply = await this.#sender.send(changes, time).finally(toast.close);
    showToast(`${text}.`, { undo: undo && (() => this.#undo(text, undo)) });
    return reply;
  }

  async #undo(text, undo) {
    const toast = showToast(`Undoing: ${text}`, { kind: "waiting" });
    await undo().finally(toast.close);
    showToast(`Undone: ${text}.`);
  }

  /** Give a truck the report of this kind that it had `before`, or none. Others that have come since stay. */
  #unreport(before, event) {
    const truck = this.#currentDay().trucks.get(before.key) ?? before;
    if (before.removed) return this.#sender.send([removal(truck)]);
    const reports = EVENTS.map((kind) => (kind === event ? before : truck).reported[kind]).filter(Boolean);
    if (before.isAssumed && before.slot && before.state !== "arrived" && !reports.some((r) => r.change === "docked")) {
      // A truck that is removed loses its assumed past too, so that is said again as a report.
      reports.push({ change: "docked", id: before.id, door: before.slot.door, at: before.slot.from + 1 });
    }
    return this.#putBack(before, [removal(truck), ...asItWas({ ...before, pin: truck.pin }, reports)]);
  }

  /** Send changes that undo another. A passing pin returns the truck to its slot, if that can still be had. */
  async #putBack(before, changes) {
    const day = this.#currentDay();
    const { id, slot } = before;
    if (before.pin || !day.mayPin(before) || !(slot?.from >= day.firstFree)) return this.#sender.send(changes);
    try {
      await this.#sender.send([...changes, { change: "pin", id, door: slot.door, period: slot.from + 1 }]);
    } catch {
      return this.#sender.send(changes);
    }
    return this.#sender.send([{ change: "unpin", id }]);
  }
}

const removal = ({ id }) => ({ change: "remove_truck", id });
const doorChange = (change, door, from, to) => ({ change, door: door.name, from: Math.floor(from) + 1, to: Math.ceil(to) });

/** No change withdraws one report, but `remove_truck` drops them all. These then bring the truck back. */
function asItWas(truck, reports) {
  const back = truck.restore ? [truck.restore] : reports.length ? [] : [{ change: "arrived", id: truck.id }];
  const hasStarted = reports.some((report) => report.change !== "arrived");
  return [...back, ...reports, ...(truck.pin && !hasStarted ? [truck.pin] : [])];
}
