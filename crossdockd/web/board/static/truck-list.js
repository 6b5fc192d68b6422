// The yard's queue, the trucks at the doors and those to come, in the order in which they need attention.
import { SIGNS } from "./day.js";
import { byId, h, named, update } from "./dom.js";
import { heading, opener, rows } from "./panel.js";
import { truckName } from "./truck-card.js";

const LONG_WAIT = 60; // Minutes, as in the report.

/** `found` are the trucks that the search has found, or null. */
export function drawTruckList(board, found) {
  const { day, isWall } = board;
  const starts = (truck) => truck.slot?.from ?? Number.MAX_VALUE;
  const all = (found ?? [...day.trucks.values()]).toSorted((a, b) => starts(a) - starts(b));
  const inState = (state) => all.filter((truck) => !truck.absent && truck.state === state);
  const list = (name, trucks) => rows(board, name, trucks, (truck) => row(board, truck));
  const group = (name, trucks) =>
    trucks.length > 0 && h("div.group", { "data-id": name }, h("h3", `${name} (${trucks.length})`), list(name, trucks));
  const folded = (name, trucks) =>
    trucks.length > 0 &&
    h("details", { "data-id": name }, h("summary", `${name} (${trucks.length})`), list(name, trucks));
  const yard = inState("arrived");
  if (found) {
    return update(
      byId("trucks"),
      heading(board, "Found", all.length),
      h("div.scroll", { "data-id": "found" }, list("found", all)),
    );
  }
  update(
    byId("trucks"),
    heading(board, "In the yard", yard.length, h("small", yard.length ? "wait so far · door" : "No truck is waiting.")),
    h(
      "div.scroll",
      list("yard", yard),
      !isWall &&
        group(
          "At the doors",
          inState("docked").sort((a, b) => a.slot?.to - b.slot?.to),
        ),
      group("To come", inState("planned")),
      !isWall && folded("Done", inState("done").reverse()),
      !isWall &&
        folded(
          "Not in the plan",
          all.filter((truck) => truck.absent),
        ),
    ),
  );
}

function row(board, truck) {
  const { clock } = board.day;
  const { slot, state } = truck;
  const when =
    slot && (state === "docked" || state === "done" ? `to ${clock.endText(slot.to)}` : clock.text(slot.from));
  const content = [
    h(
      "b",
      h(`i.shape.${truck.side}`, { role: "img", "aria-label": truck.side }, SIGNS[state]),
      truckName(truck),
      truck.pin && " ♦",
    ),
    remark(board, truck),
    h("span.place", slot ? [h("strong", named(slot.door)), h("span", ` ${when}`)] : (truck.absent ?? "no door today")),
  ];
  return h("li.truck", { "data-id": truck.key }, opener(board, truck.key, content));
}

function remark({ day, untold, isWall }, truck) {
  const { clock } = day;
  if (truck.state === "arrived") {
    const waited = day.waited(truck);
    const isLong = waited * clock.minutes >= LONG_WAIT;
    return h(
      isLong ? "span.remark.alert" : "span.remark",
      isLong && "▲ ",
      clock.spanText(waited).replace(/(h \d+) min/, "$1"),
    );
  }
  if (truck.isOverdue) return h("span.remark.alert", "overdue");
  if (isWall) return untold.some((entry) => entry.key === truck.key) && h("span.remark.alert", "✱");
  return truck.state === "planned" && truck.eta !== undefined && h("span.remark", `ETA ${clock.text(truck.eta)}`);
}
