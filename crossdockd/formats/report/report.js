"use strict";
// Joins the door chart to the rest of the page: the selected truck's load, the search box and printing.
const byId = (id) => document.getElementById(id);
const { chart: chartData, loads } = JSON.parse(byId("data").textContent);
const trucks = new Map(loads.map((truck) => [truck.key, truck]));
const LEGEND_HEIGHT = 40;
const LEAST_HEIGHT = 300;

// The chart fills what the headline figures leave of the first screen.
const chart = new DoorChart(byId("chart"), {
  onSelect: showLoad,
  height: () =>
    Math.max(LEAST_HEIGHT, innerHeight - (byId("chart").getBoundingClientRect().top + scrollY) - LEGEND_HEIGHT),
});
chart.draw(chartData);

function add(parent, tag, text = "", className = "") {
  return Object.assign(parent.appendChild(document.createElement(tag)), { textContent: text, className });
}

// Describe a truck beside the chart, and mark the trucks that it trades pallets with.
function showLoad(key) {
  const truck = trucks.get(key);
  const detail = byId("detail");
  detail.replaceChildren();
  byId("found").textContent = "";
  byId("panel").hidden = !truck;
  if (!truck) return;
  add(detail, "h3", truck.heading);
  for (const fact of truck.facts) add(detail, "p", fact);
  const table = add(detail, "table", "", "list");
  const head = add(table, "tr");
  add(head, "th", "Product");
  add(head, "th", "Plt", "count");
  add(head, "th", truck.side === "inbound" ? "To" : "From");
  const traded = new Map();
  for (const { product, order, pallets, other, place, note } of truck.moves) {
    const row = add(table, "tr");
    add(add(row, "td", product), "small", order ?? "");
    add(row, "td", pallets, "count");
    const cell = add(row, "td", place ?? "");
    if (other) {
      add(cell, "button", trucks.get(other).id, "link").dataset.show = other;
      traded.set(other, (traded.get(other) ?? 0) + pallets);
    }
    add(cell, "small", note ?? "");
  }
  chart.mark(traded);
}

byId("find").addEventListener("input", (event) => {
  chart.select(null);
  const wanted = event.target.value.trim().toLowerCase();
  if (!wanted) return;
  const names = (truck) => [truck.heading, ...truck.moves.flatMap((move) => [move.product, move.order ?? ""])];
  const matches = loads.filter((truck) => names(truck).some((name) => name.toLowerCase().includes(wanted)));
  chart.mark(new Map(matches.map((truck) => [truck.key, ""])));
  chart.reveal(matches[0]?.key);
  byId("found").textContent = `${matches.length} found`;
});

document.addEventListener("click", (event) => {
  const key = event.target.dataset.show;
  if (!key) return;
  byId("doors").scrollIntoView({ block: "nearest" });
  chart.select(key);
  // A truck that never docks has no bar to take the focus.
  if (!byId("chart").contains(document.activeElement)) byId("close").focus();
});
document.addEventListener("keydown", (event) => event.key === "Escape" && closePanel());
byId("close").addEventListener("click", closePanel);

function closePanel() {
  if (byId("panel").contains(document.activeElement)) byId("chart").querySelector('[tabindex="0"]')?.focus();
  chart.select(null);
}

byId("zoom-in").addEventListener("click", () => chart.zoomBy(2));
byId("zoom-out").addEventListener("click", () => chart.zoomBy(0.5));
byId("print").addEventListener("click", () => {
  document.body.classList.add("lists-only");
  window.print();
});
window.addEventListener("afterprint", () => document.body.classList.remove("lists-only"));
