// What the lists beside the chart have in common.
import { h } from "./dom.js";

const MOST_ROWS = 30;

/** A list's heading, with how many it has. A click puts the list away, to give the others room. */
export function heading(board, title, number, ...more) {
  const onclick = () => (board.closed.delete(title) || board.closed.add(title), board.redraw());
  const toggle = h(
    "button",
    { "aria-expanded": String(!board.closed.has(title)), onclick },
    title,
    h(number ? "span.count.some" : "span.count", number),
  );
  return h("header", h("h2", toggle), more);
}

/** A row for each of the first items. The rest are counted, and a click shows them. */
export function rows(board, name, items, row) {
  const most = board.unfolded.has(name) ? Infinity : MOST_ROWS;
  const unfold = () => (board.unfolded.add(name), board.redraw());
  const more =
    items.length > most && h("li", h("button.link", { onclick: unfold }, `Show ${items.length - most} more`));
  return h("ul.rows", { "data-id": name }, items.slice(0, most).map(row), more);
}

/** A button that opens a truck's card beside itself. */
export function opener(board, key, ...content) {
  const onclick = ({ currentTarget }) => board.showTruck(key, () => (currentTarget.isConnected ? currentTarget : null));
  return h("button.opens", { "data-opens": true, "aria-current": board.selected === key && "true", onclick }, content);
}
