// A job's view at one moment: what time it is, and how far each truck has got.
import { clockOf } from "./clock.js";

const MINUTE = 60_000;
const AFTER_THE_END = 120; // The minutes after the day's end in which reports still carry the dock's time.
const MOST_AHEAD = 60; // A plan that is further ahead of the dock's clock than this is being simulated.

export const STATES = ["planned", "arrived", "docked", "done"];
export const SIGNS = { planned: "", arrived: "●", docked: "►", done: "✓" };
export const STATE_WORDS = { planned: "To come", arrived: "In the yard", docked: "At its door", done: "Done" };

export class Day {
  /** `instant` is the real time. `setTime` is the time that the user last set in this browser, or null. */
  constructor(view, instant, setTime = null) {
    this.view = view;
    this.clock = clockOf(view.clock);
    const { length, minutes } = this.clock;
    const wall = this.clock.timeOf(Math.floor(instant / MINUTE) * MINUTE);
    const earliest = Math.max(0, view.now - 1 - MOST_AHEAD / minutes);
    /** Whether the time is that of the dock's clock, and not the plan's. */
    this.isLive = wall !== null && wall >= earliest && wall <= length + AFTER_THE_END / minutes;
    const planTime = setTime !== null && Math.ceil(setTime) === view.now ? setTime : view.now;
    /** The time that is shown, and that a report carries. */
    this.time = this.isLive ? Math.min(wall, length) : planTime;
    /** A revision's `now`, which never goes back. */
    this.now = Math.ceil(this.time) < view.now ? view.now : this.time;
    /** The first time at which a visit can still be planned. */
    this.firstFree = Math.ceil(this.now);
    this.trucks = new Map(view.trucks.map((truck) => [truck.key, this.#atThisTime(truck)]));
  }

  /** Where only mishaps are reported, a truck moves on with the clock, as it would in a revision made now. */
  #atThisTime(truck) {
    const { time, view } = this;
    const slot = view.slots[truck.key] ?? null;
    const reached = { arrived: !truck.absent && truck.eta < time, docked: slot?.from < time, done: slot?.to <= time };
    const expected = STATES.findLast((state) => reached[state]) ?? "planned";
    const isBehind = STATES.indexOf(expected) > STATES.indexOf(truck.state);
    const state = isBehind && view.tracking === "assumed" ? expected : truck.state;
    const reported = Object.fromEntries(truck.reports.map((report) => [report.change, report]));
    const isAssumed = state !== "planned" && !reported[state];
    return { ...truck, slot, state, reported, isAssumed, isOverdue: isBehind && state !== expected };
  }

  /** Only a format 2 day has reports and pins. */
  get takesReports() {
    return this.view.format > 1;
  }

  mayPin(truck) {
    const hasStarted =
      truck.reported.docked || truck.reported.done || truck.state === "docked" || truck.state === "done";
    return this.takesReports && !truck.removed && !hasStarted && truck.doors.length > 0;
  }

  /** How long a truck has been in the yard. */
  waited(truck) {
    const since = truck.reported.arrived ? this.clock.read(truck.reported.arrived.at) : truck.eta;
    return Math.max(0, this.time - since);
  }

  /** The trucks whose id, destination, products or orders have this text. */
  find(text) {
    const names = (truck) => [
      truck.id,
      truck.destination,
      ...truck.moves.flatMap((move) => [move.product, move.order]),
    ];
    const has = (name) => name?.toLowerCase().includes(text.toLowerCase());
    return [...this.trucks.values()].filter((truck) => names(truck).some(has));
  }
}

/** A truck's name in a sentence. The marks keep right-to-left text from reordering the rest. */
export const isolated = (name) => `\u2068${name}\u2069`;
