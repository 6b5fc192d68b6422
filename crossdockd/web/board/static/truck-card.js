// What a truck's card says and offers.
import { Actions } from "./actions.js";
import { SIGNS, STATES, STATE_WORDS } from "./day.js";
import { h, named } from "./dom.js";
import { etaForm, pinForm, reportForm } from "./forms.js";
import { printLists } from "./printing.js";

const FIRST_FACTS = 2; // The rest come and go with each plan, and would move the buttons.
const STEPS = { arrived: "Arrived", docked: "Docked", done: "Done" };
const DETAILS = { arrived: "Earlier…", docked: "Other door…", done: "Count…" };
const DETAIL_NAMES = { arrived: "Earlier arrival", docked: "Other door or time", done: "Count or other time" };

export const truckName = (truck) => [named(truck.id), truck.destination && [" to ", named(truck.destination)]];

export function truckCard(board, key) {
  const truck = board.day.trucks.get(key);
  if (!truck) return { title: "No longer in the plan", body: h("p", "A newer plan does without this truck.") };
  const { mayChange, day } = board;
  const facts = truck.facts.map((fact) => h("li", fact));
  return {
    title: truckName(truck),
    body: [
      h("p.state", h(`span.tag.${truck.side}`, truck.side === "inbound" ? "Inbound" : "Outbound"), stateText(truck)),
      h("ul.facts", facts.slice(0, FIRST_FACTS)),
      mayChange && day.takesReports && steps(board, truck),
      mayChange && eta(board, truck),
      h("div.choices", { "data-id": "more" }, mayChange && changes(board, truck), printButton(board, truck)),
      facts.length > FIRST_FACTS && h("ul.facts.more", { "data-id": "facts" }, facts.slice(FIRST_FACTS)),
      truck.moves.length > 0 && load(board, truck),
    ],
  };
}

function stateText(truck) {
  const notes = [truck.isAssumed && "assumed", truck.isOverdue && "overdue", truck.pin && "pinned"].filter(Boolean);
  return h("b", [truck.absent ?? `${SIGNS[truck.state]} ${STATE_WORDS[truck.state]}`.trim(), ...notes].join(", "));
}

function steps(board, truck) {
  const { clock, time } = board.day;
  const next = STATES[STATES.indexOf(truck.state) + 1];
  const step = (event) => {
    const report = truck.reported[event];
    const form = () => reportForm(board, truck, event);
    const needsDoor = event === "docked" && !truck.slot;
    const main = report
      ? h("p.said", `✓ ${STEPS[event]}`, h("small", clock.text(clock.read(report.at))))
      : board.button(
          STEPS[event],
          needsDoor ? form : () => board.actions.report(truck, event),
          event === next && "primary",
        );
    const detail = board.button(report ? "Correct…" : DETAILS[event], form, "link");
    detail.ariaLabel = report ? `Correct ${event}` : DETAIL_NAMES[event];
    return h("div", main, detail);
  };
  return h(
    "div",
    { "data-id": "steps" },
    h("h3", `Report at ${clock.text(time)}`),
    h("div.steps", Object.keys(STEPS).map(step)),
  );
}

function eta(board, truck) {
  const { clock, time } = board.day;
  if (truck.reports.length || truck.removed || !(truck.restore || board.day.mayPin(truck))) return null;
  const expected = Math.max(truck.eta ?? truck.slot?.from ?? 0, time);
  const later = (step) => board.button(`+${clock.spanText(step)}`, () => board.actions.newEta(truck, expected + step));
  const other = board.button("Other…", () => etaForm(board, truck, expected));
  return h(
    "div",
    { "data-id": "eta" },
    h("h3", `New ETA, from ${clock.text(expected)}`, !truck.restore && "; it pins the time"),
    h("div.choices", clock.steps.map(later), other),
  );
}

function changes(board, truck) {
  const { day, actions, button } = board;
  const mayRemove = !truck.removed && !truck.reports.length && (truck.restore || (day.takesReports && truck.slot));
  return [
    day.mayPin(truck) && button("Move or pin…", () => pinForm(board, truck)),
    truck.pin && button("Unpin", () => actions.unpin(truck)),
    mayRemove && button("No-show", () => actions.noShow(truck)),
    truck.removed && truck.restore && button("Coming after all", () => actions.comesAfterAll(truck)),
    Actions.mayTakeBack(truck) && button(`Take back “${truck.reports.at(-1).change}”`, () => actions.takeBack(truck)),
  ];
}

function printButton(board, truck) {
  return truck.side === "outbound" && truck.slot && board.button("Print list", () => printLists(board.day, [truck]));
}

function load(board, truck) {
  const row = ({ product, order, pallets, other, place, note }) => {
    const partner =
      other && h("button.link", { onclick: () => board.showTruck(other) }, named(board.day.trucks.get(other).id));
    return h(
      "tr",
      h("td", named(product), order && h("small", named(order))),
      h("td.number", pallets),
      h("td", partner ?? named(place), note && h("small", note)),
    );
  };
  const head = h(
    "tr",
    h("th", "Product"),
    h("th.number", "Pallets"),
    h("th", truck.side === "inbound" ? "To" : "From"),
  );
  return h("table", h("thead", head), h("tbody", truck.moves.map(row)));
}
