// Who must be told.
//
// It keeps what each truck and customer was last told: at first the day's first plan, and then whatever the
// dispatcher ticked off. The list is the difference between that and the plan as it stands. So it does not matter
// how many plans came in between or whether this browser saw them, and a move that is taken back drops out.
import { recall, remember } from "./storage.js";

const MOST_JOBS = 20;
const STAYS_TICKED = 30_000; // A ticked entry stays in the list this long, so that it can be unticked.

export class Told {
  #name;
  #justTicked = new Map(); // By key: {was, at}.

  /** A wall has no ticks, even in a browser that has some. */
  constructor(job, isWall) {
    this.#name = isWall ? null : `told.${job}`;
  }

  /** Each entry has a `key`, its `truck` unless it is an order line, what it `was` told and `is` now, and `parts`. */
  entries(day, firstPlan) {
    if (!firstPlan || !day.view.has_plan) return [];
    const told = { ...firstPlan, ...(this.#name && recall(this.#name)) };
    const entries = [];
    for (const key of Object.keys({ ...told, ...day.view.slots })) {
      const [truck, is] = [day.trucks.get(key), day.view.slots[key] ?? null];
      const entry = (was, isTicked) => ({ key, truck, was, is, isTicked, parts: differences(day, truck, was, is) });
      const open = entry(told[key] ?? null, false);
      const ticked = this.#justTicked.get(key);
      if (open.parts.length) entries.push(open);
      else if (ticked && Date.now() - ticked.at < STAYS_TICKED) entries.push(entry(ticked.was, true));
    }
    const soonest = ({ was, is }) => Math.min(was?.from ?? Number.MAX_VALUE, is?.from ?? Number.MAX_VALUE);
    // Such as a cancellation whose slot is over. It stays until it is ticked, but must not hide what is urgent.
    const isPast = ({ was, is }) => !is && was.to <= day.time;
    return entries
      .filter((entry) => entry.parts.length)
      .sort((a, b) => isPast(a) - isPast(b) || soonest(a) - soonest(b));
  }

  /** Note that these entries were told what they show, or with false that they were not. */
  tick(entries, isTold) {
    const ticks = { ...recall(this.#name) };
    for (const { key, was, is } of entries) {
      ticks[key] = isTold ? is : was;
      if (isTold) this.#justTicked.set(key, { was, at: Date.now() });
    }
    const jobs = [this.#name, ...(recall("told") ?? []).filter((name) => name !== this.#name)];
    for (const old of jobs.splice(MOST_JOBS)) remember(old, null);
    remember("told", jobs);
    remember(this.#name, ticks);
  }
}

/** Whether an entry's parts say that the truck must be somewhere else. */
export const isMove = (parts) => parts.some((part) => ["place", "time", "door"].includes(part));

/** Which of "short", "place", "time", "door", "leaves" and "load" someone has still to hear. */
function differences(day, truck, was, is) {
  if (!was && !is) return [];
  if ((was ?? is).short !== undefined) return was?.short === is?.short ? [] : ["short"];
  if (truck?.removed || truck?.reported.done) return [];
  // Format 1 forgets a truck that is removed.
  if (!truck && was.destination === undefined) return [];
  if (is && Math.max(is.to, was?.to ?? 0) <= day.time && truck.state === "done") return [];
  const isThere = Boolean(truck?.reported.docked);
  if (!was || !is || was.destination !== is.destination) return isThere ? [] : ["place"];
  const differs = {
    time: !isThere && was.from !== is.from,
    door: !isThere && was.door !== is.door,
    leaves: Boolean(is.destination) && (isThere || was.from === is.from) && was.to !== is.to,
    load: JSON.stringify(was.load) !== JSON.stringify(is.load),
  };
  return Object.keys(differs).filter((part) => differs[part]);
}
