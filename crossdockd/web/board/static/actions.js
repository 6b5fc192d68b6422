// What a dispatcher can do: the changes that say it, and those that undo it.
import { isolated } from "./day.js";
import { showToast } from "./toast.js";
import { asItWas, removal, undo, withoutReport } from "./undoing.js";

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
    const opposite = (day) => withoutReport(truck, day.trucks.get(truck.key), event);
    return this.#do(text, [change], { opposite: mayUndo ? opposite : null, truck });
  }

  /** Whether the truck's last report can be taken back. Only a report keeps a hired truck in the day. */
  static mayTakeBack(truck) {
    return truck.reports.length > 0 && Boolean(truck.restore || truck.reports.at(-1).change !== "arrived");
  }

  /** A truck that is not done after all is still at its door. */
  takeBack(truck) {
    const event = truck.reports.at(-1).change;
    const before = { ...truck, reported: {}, state: event === "done" ? "docked" : "planned" };
    return this.#do(`${isolated(truck.id)}: “${event}” is taken back`, withoutReport(before, truck, event));
  }

  /** An outbound truck has no ETA. One that is booked may leave only later, and one that is hired is pinned. */
  newEta(truck, time) {
    const { clock } = this.#currentDay();
    const { id, restore } = truck;
    if (!restore) return this.pin(truck, truck.pin?.door ?? null, Math.ceil(time));
    const text = `${isolated(id)} is expected at ${clock.text(time)}`;
    if (truck.side === "inbound") {
      const eta = (arrival) => [{ change: "truck", id, arrival }];
      return this.#do(text, eta(clock.sent(time)), { opposite: () => eta(restore.arrival), truck });
    }
    const earliest = Math.ceil(time) + truck.periods;
    const later = { ...restore, earliest, latest: restore.latest && Math.max(restore.latest, earliest) };
    return this.#do(text, [later], { opposite: () => [restore], truck });
  }

  noShow(truck) {
    const opposite = truck.restore && (() => asItWas(truck, []));
    return this.#do(`${isolated(truck.id)} is not coming`, [removal(truck)], { opposite, truck });
  }

  comesAfterAll(truck) {
    return this.#do(`${isolated(truck.id)} is coming after all`, [truck.restore], { opposite: () => [removal(truck)] });
  }

  /** The door or the time may be null, to leave that to the planner. */
  pin(truck, door, time) {
    const { clock } = this.#currentDay();
    const lift = { change: "unpin", id: truck.id };
    const pin = { change: "pin", id: truck.id, door, period: time === null ? null : Math.floor(time) + 1 };
    const place = [door !== null && isolated(door), time !== null && clock.text(Math.floor(time))].filter(Boolean);
    const opposite = () => (truck.pin ? [lift, truck.pin] : [lift]);
    return this.#do(`${isolated(truck.id)} is pinned to ${place.join(", ")}`, truck.pin ? [lift, pin] : [pin], {
      opposite,
      truck,
    });
  }

  unpin(truck) {
    const opposite = () => [truck.pin];
    return this.#do(`${isolated(truck.id)} is unpinned`, [{ change: "unpin", id: truck.id }], { opposite });
  }

  /** `door` is one of the chart's. */
  closeDoor(door, from, to) {
    const { clock } = this.#currentDay();
    const change = { change: "close_door", door: door.name, from: clock.sent(from), to: Math.ceil(to) };
    const earlier = door.closed.filter((span) => span.from < to && span.to > from);
    const opposite = () => [
      doorChange("open_door", door, from, to),
      ...earlier.map((s) => doorChange("close_door", door, s.from, s.to)),
    ];
    const text = `${isolated(door.name)} is closed until ${clock.endText(Math.ceil(to))}`;
    return this.#do(text, [change], { opposite });
  }

  reopenDoor(door, span) {
    const from = Math.max(span.from, this.#currentDay().firstFree);
    const opposite = () => [doorChange("close_door", door, from, span.to)];
    return this.#do(`${isolated(door.name)} is open again`, [doorChange("open_door", door, from, span.to)], {
      opposite,
    });
  }

  /** Plan again from this time, with no other change. */
  moveOn(time) {
    return this.#do(`Planned again from ${this.#currentDay().clock.text(time)}`, [], { time });
  }

  /** `opposite` gives the changes that undo these, from the day as it then is. `truck` is as it is before them. */
  async #do(text, changes, { opposite = null, truck = null, time = 0 } = {}) {
    const before = this.#currentDay();
    const reply = await withToast(`Sending: ${text}`, this.#sender.send(changes, { time }));
    const takeBack = async () => {
      const day = this.#currentDay();
      await withToast(
        `Undoing: ${text}`,
        undo(this.#sender, { before, day, reply, changes: opposite(day), key: truck?.key }),
      );
      const isLeftInYard = truck?.state === "planned" && this.#currentDay().trucks.get(truck.key)?.reported.arrived;
      showToast(`Undone: ${text}.${isLeftInYard ? " It still counts as in the yard." : ""}`);
    };
    showToast(`${text}.`, { undo: opposite && takeBack });
  }
}

const withToast = (text, work) => work.finally(showToast(text, { kind: "waiting" }).close);
const doorChange = (change, door, from, to) => ({
  change,
  door: door.name,
  from: Math.floor(from) + 1,
  to: Math.ceil(to),
});
