// Undoes a change. The daemon has no undo, so this says the opposite, and then offers it the earlier plan.
import { getJson, jobPath } from "./api.js";

const EVENTS = ["arrived", "docked", "done"];
const MOST_RETURNED = 20; // Each pin costs the repair time, and only the soonest trucks need one.

export const removal = ({ id }) => ({ change: "remove_truck", id });

/**
 * No change withdraws one report, but `remove_truck` drops them all. These then bring the truck back, with the
 * reports that are to stay. Only a report brings back a hired truck, so that is at least in the yard.
 */
export function asItWas(truck, reports) {
  const back = truck.restore ? [truck.restore] : reports.length ? [] : [{ change: "arrived", id: truck.id }];
  const hasStarted = reports.some((report) => report.change !== "arrived");
  return [...back, ...reports, ...(truck.pin && !hasStarted ? [truck.pin] : [])];
}

/** The changes that give a truck the report of this kind that it had `before`, or none. Any others stay. */
export function withoutReport(before, truck, event) {
  if (before.removed) return [removal(truck)];
  const reports = EVENTS.map((kind) => (kind === event ? before : truck).reported[kind]).filter(Boolean);
  const hadDocked = before.state === "docked" || before.state === "done";
  if (hadDocked && !reports.some((report) => report.change !== "arrived")) {
    // A truck that is removed loses its assumed past too, so that is said again as a report.
    reports.push({ change: "docked", id: before.id, door: before.slot.door, at: before.slot.from + 1 });
  }
  return [removal(truck), ...asItWas({ ...before, pin: truck.pin }, reports)];
}

/**
 * Send `changes`, which undo the revision of `reply`. `before` is the day before that, and `key` its truck, if any.
 *
 * Passing pins return the truck to its slot, and those that made way for it, even if they are frozen. A second
 * revision lifts the pins and names the earlier plan as the one that was told, which returns all the rest. Each of
 * these may be refused, as when time has moved on, and none is tried for other trucks after someone else's change.
 */
export async function undo(sender, { before, day, reply, changes, key }) {
  const isAccepted = (sending) =>
    sending.then(
      () => true,
      () => false,
    );
  const isOnlyChange = day.takesReports && day.view.revision === reply.revision;
  const mayReturn = (truck) => !truck.pin && day.mayPin(truck) && truck.slot?.from >= day.firstFree;
  const hasMoved = ({ key, slot }) => ["door", "from"].some((part) => slot[part] !== day.view.slots[key]?.[part]);
  const trucks = [...before.trucks.values()].filter(mayReturn).sort((a, b) => a.slot.from - b.slot.from);
  const own = trucks.filter((truck) => truck.key === key);
  const others = trucks.filter((truck) => isOnlyChange && truck.key !== key && hasMoved(truck)).slice(0, MOST_RETURNED);

  let pinned = [];
  for (const tried of [others.length ? [...own, ...others] : [], own]) {
    const pins = tried.map(({ id, slot }) => ({ change: "pin", id, door: slot.door, period: slot.from + 1 }));
    if (!pinned.length && pins.length && (await isAccepted(sender.send([...changes, ...pins])))) pinned = tried;
  }
  if (!pinned.length) await sender.send(changes);

  const lift = pinned.map(({ id }) => ({ change: "unpin", id }));
  const plan =
    isOnlyChange && (await getJson(jobPath(day.view.job, `plan-before/${reply.seq}`, "board")).catch(() => null));
  const isRestored = plan && (await isAccepted(sender.send(lift, { plan })));
  if (!isRestored && lift.length) await sender.send(lift);
}
