// How the job stands: whether the view is stale, how the search goes, and what the last change did.
import { jobPath, post, wallTime } from "./api.js";
import { byId, h, update } from "./dom.js";
import { attempt, sentence } from "./toast.js";

const NO_PLAN = {
  infeasible: "No plan can keep this day's rules.",
  no_plan: "No plan was found in the time given.",
  failed: "The planner failed.",
};

/** `trouble` is why the page may be out of date, or null. `heardAt` is when it last was not. */
export function drawStale(trouble, heardAt = null) {
  document.body.classList.toggle("stale", trouble !== null);
  const minutes = heardAt === null ? 0 : Math.floor((wallTime() - heardAt) / 60_000);
  const age = minutes > 0 ? ` for ${minutes} min` : "";
  update(byId("stale"), trouble !== null && h("p", h("b", `▲ Not live${age}. `), `${sentence(trouble)} Trying again.`));
}

export function drawStatus(board) {
  const { view } = board.day;
  const stop = () => attempt(() => post(jobPath(view.job, "cancel"), {}));
  const isSolving = view.state !== "finished";
  update(
    byId("progress"),
    isSolving && h("i.spinner"),
    h("span", { title: view.gap && `No plan is more than ${view.gap} cheaper.` }, progressText(view)),
    isSolving && view.has_plan && board.mayChange && h("button.link", { onclick: stop }, "Keep this plan"),
  );
  update(byId("notice"), notice(view));
  update(byId("last-change"), lastChange(board.day));
}

function progressText({ state, has_plan, outcome }) {
  if (state !== "finished")
    return has_plan ? "Improving the plan" : state === "queued" ? "Waiting for its turn" : "Planning";
  if (!has_plan) return null;
  return outcome === "optimal" ? "No plan costs less" : "Plan ready";
}

function notice({ state, has_plan, outcome, message }) {
  if (state !== "finished")
    return !has_plan && h("p.pending", "The first plan will show here as soon as there is one.");
  if (has_plan && outcome !== "failed") return null;
  const headline = has_plan
    ? "The planner failed, and this is the best plan that it had."
    : (NO_PLAN[outcome] ?? "There is no plan.");
  return h("p.problem", h("b", headline), message && ` ${sentence(message)}`);
}

function lastChange({ view }) {
  if (!view.last_change) return null;
  const lines = [...view.last_change.lines, ...view.last_change.notes.map((note) => `Note: ${note}`)];
  const summary = h(
    "summary",
    h("b", "Last change"),
    h("span", lines.slice(0, 6).join(" · ")),
    lines.length > 1 && h("small", `all ${lines.length}`),
  );
  return (
    lines.length > 0 &&
    h(
      "details",
      summary,
      h(
        "ul",
        { tabindex: 0 },
        lines.map((line) => h("li", line)),
      ),
    )
  );
}
