// The orders at risk with their reasons, the trucks that get no door, and the breaches.
import { byId, h, named, update } from "./dom.js";
import { heading, opener, rows } from "./panel.js";

export function drawRiskList(board) {
  const { trucks, view } = board.day;
  const isOver = (risk) => risk.trucks.length > 0 && risk.trucks.every((key) => trucks.get(key)?.state === "done");
  const [open, over] = [view.risks.filter((risk) => !isOver(risk)), view.risks.filter(isOver)];
  const row = ({ kind, subject, what, why, trucks: keys }) => {
    const content = [
      h("b", h("span.tag.alert", kind), named(subject)),
      what && h("span", what),
      why && h("span.why", why),
    ];
    const key = keys.find((key) => trucks.has(key));
    return h("li", { "data-id": subject + what }, key ? opener(board, key, content) : h("div.opens", content));
  };
  const past =
    over.length > 0 &&
    !board.isWall &&
    h("details", h("summary", `Already happened (${over.length})`), rows(board, "over", over, row));
  update(
    byId("risks"),
    heading(board, "At risk", open.length, !open.length && view.has_plan && h("small", "Nothing is at risk.")),
    (open.length > 0 || past) &&
      h("div.scroll", { tabindex: 0, role: "group", "aria-label": "Risks" }, rows(board, "risks", open, row), past),
  );
}
