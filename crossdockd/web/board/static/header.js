// The bar across the top: the day, its time, its figures and the menu.
import { jobPath, request } from "./api.js";
import { showForm } from "./dialog.js";
import { byId, h, named, update } from "./dom.js";
import { timeForm } from "./forms.js";
import { printLists } from "./printing.js";
import { attempt } from "./toast.js";
import { forgetToken, token } from "./token.js";

const KEYS = [
  ["Arrows", "Go from truck to truck, or from door to door"],
  ["Enter, Escape", "Open a card, and close it"],
  ["Shift + arrows", "Move a truck; Enter then pins it"],
  ["/", "Find; Enter opens the first truck"],
  ["+ and −", "Zoom, in the chart"],
  ["Ctrl + Z", "Undo, while that is offered"],
];

export const jobAddress = (job) => `/?job=${encodeURIComponent(job)}`;

export function drawHeader(board) {
  const { view, clock, time, isLive } = board.day;
  document.title = `${board.untold.length && !board.isWall ? `(${board.untold.length}) ` : ""}${view.name}`;
  const shown = [
    h("b", clock.text(time)),
    h("small", isLive ? (time < clock.length ? "dock time" : "the day's end") : "plan time"),
  ];
  const about = [view.date, !board.mayChange && !board.isWall && "read-only"].filter(Boolean).join(" · ");
  update(
    byId("top"),
    h("div.title", h("h1", named(view.name)), h("small", about)),
    board.mayChange
      ? h(
          "button.clock",
          { title: isLive ? "Plan again from now" : "Set the time", onclick: () => timeForm(board) },
          shown,
        )
      : h("p.clock", shown),
    h(
      "dl.figures",
      view.figures.map(({ name, value }) => h("div", { "data-id": name }, h("dt", name), h("dd", value))),
    ),
    h("p.link-state", board.feed.trouble ? "▲ Not live" : "● Live"),
    board.isWall ? h("a.leave", { href: jobAddress(view.job) }, "Leave wall mode") : menu(board),
  );
}

/** The bar of a page that shows no day. */
export function drawPlainHeader() {
  update(
    byId("top"),
    h("div.title", h("h1", "Dock board")),
    token() && h("button", { onclick: signOut }, "Forget the token"),
  );
}

function menu({ day }) {
  const { view } = day;
  const item = (text, action) => h("button", { onclick: () => (byId("menu").hidePopover(), attempt(action)) }, text);
  const toLoad = [...day.trucks.values()].filter(
    (truck) => truck.side === "outbound" && truck.slot && truck.state !== "done",
  );
  return [
    h("button", { popovertarget: "menu" }, "Menu"),
    h(
      "nav",
      { id: "menu", popover: true },
      toLoad.length > 0 && item(`Print loading lists (${toLoad.length})`, () => printLists(day, toLoad)),
      view.has_plan && item("Download the workbook", () => download(view, "plan.xlsx")),
      view.has_plan && item("Download the report", () => download(view, "plan.html")),
      h("a", { href: `${jobAddress(view.job)}&wall` }, "Wall mode"),
      h("a", { href: "/?jobs" }, "Other days, or a new one"),
      item("Keys", showKeys),
      token() && item("Forget the token", signOut),
    ),
  ];
}

/** A link cannot send the token, so the file is fetched first. */
async function download({ job, name }, file) {
  const href = URL.createObjectURL(await (await request(jobPath(job, file), { patience: 120_000 })).blob());
  h("a", { href, download: `${name.slice(0, 80)} ${file}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function showKeys() {
  return showForm({
    title: "Keys",
    content: h(
      "table",
      KEYS.map(([keys, effect]) => h("tr", h("th", keys), h("td", effect))),
    ),
  });
}

function signOut() {
  forgetToken();
  location.reload();
}
