// The list of who must be told, and what.
import { byId, count, h, named, update } from "./dom.js";
import { heading, opener, rows } from "./panel.js";
import { truckName } from "./truck-card.js";

export function drawTellList(board, entries) {
  const open = entries.filter((entry) => !entry.isTicked);
  const tick = (some, isTold) => (board.told.tick(some, isTold), board.redraw());
  const row = (entry) => {
    const { key, truck, was, is, isTicked } = entry;
    const { id, destination } = is ?? was;
    const who = id === undefined ? named(destination) : truckName({ id, destination });
    const content = [h("b", who), entry.parts.map((part) => h("span", WORDING[part](board.day.clock, was, is)))];
    const onchange = ({ target }) => tick([entry], target.checked);
    const box = h("input", {
      type: "checkbox",
      checked: isTicked,
      onchange,
      "aria-label": `Told ${id ?? destination}`,
    });
    return h(
      isTicked ? "li.ticked" : "li",
      { "data-id": key },
      h("label.tick", box),
      truck ? opener(board, key, content) : h("div.opens", content),
    );
  };
  const isSettling = open.length > 0 && board.day.view.state !== "finished";
  update(
    byId("tell"),
    heading(
      board,
      "To tell",
      open.length,
      isSettling && h("small", "may still change"),
      open.length > 1 && h("button.link", { onclick: () => tick(open, true) }, "All told"),
      !entries.length && h("small", "Nobody has a change to hear."),
    ),
    entries.length > 0 && h("div.scroll", rows(board, "tell", entries, row)),
  );
}

const instead = (now, before) => [h("strong", now), ", not ", before];
const place = (clock, slot) => [clock.text(slot.from), " at ", named(slot.door)];

const WORDING = {
  time: (clock, was, is) => ["Docks at ", instead(clock.text(is.from), clock.text(was.from))],
  door: (clock, was, is) => ["Door ", instead(named(is.door), named(was.door))],
  leaves: (clock, was, is) => ["Leaves by ", instead(clock.endText(is.to), clock.endText(was.to))],
  place(clock, was, is) {
    if (is) return [is.destination ? "New truck: " : "Docks at ", h("strong", place(clock, is))];
    return [h("strong", was.destination ? "Cancelled" : "Not unloaded today"), "; was ", place(clock, was)];
  },
  load(clock, was, is) {
    const [before, after] = [new Map(was.load), new Map(is.load)];
    const gains = [...new Map([...before, ...after]).keys()].map((line) => [
      line,
      (after.get(line) ?? 0) - (before.get(line) ?? 0),
    ]);
    const changed = gains.filter(([, gain]) => gain);
    const words = changed
      .slice(0, 3)
      .map(([line, gain], k) => [k > 0 && ", ", named(line), ` ${gain > 0 ? "+" : "−"}${Math.abs(gain)}`]);
    return [h("strong", "New list"), ": ", words, changed.length > 3 && ` and ${changed.length - 3} more`];
  },
  short(clock, was, is) {
    const { product, order } = is ?? was;
    const news = h("strong", is ? `${count(is.short, "pallet")} short` : "No longer short");
    return [news, " of ", named(product), order && [", ", named(order)], was && is && `; was ${was.short}`];
  },
};
