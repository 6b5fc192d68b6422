// Loading lists on paper, a page for each truck.
import { byId, count, h, named } from "./dom.js";
import { truckName } from "./truck-card.js";

export function printLists(day, trucks) {
  byId("paper").replaceChildren(
    ...trucks.toSorted((a, b) => a.slot.from - b.slot.from).map((truck) => list(day, truck)),
  );
  addEventListener("afterprint", () => byId("paper").replaceChildren(), { once: true });
  print();
}

function list({ view, clock, time, trucks }, truck) {
  const { door, from, to } = truck.slot;
  const row = ({ order, product, pallets, other, place, pick_up }) =>
    h(
      "tr",
      view.format > 1 && h("td", named(order)),
      h("td", named(product)),
      h("td.number", pallets),
      h("td", named(place ?? trucks.get(other).id)),
      h("td", named(pick_up)),
      h("td", h("span.box")),
    );
  const head = [
    view.format > 1 && h("th", "Order"),
    h("th", "Product"),
    h("th.number", "Pallets"),
    ["From", "Pick up at", "Done"].map((name) => h("th", name)),
  ];
  const pallets = count(
    truck.moves.reduce((sum, move) => sum + move.pallets, 0),
    "pallet",
  );
  return h(
    "article",
    h("h1", truckName(truck)),
    h("h2", "Door ", named(door), ` · ${clock.text(from)} to ${clock.endText(to)} · ${pallets}`),
    h("table", h("thead", h("tr", head)), h("tbody", truck.moves.map(row))),
    h("p", named(view.name), `, ${view.date}. Printed at ${clock.text(time)}, from revision ${view.revision}.`),
  );
}
