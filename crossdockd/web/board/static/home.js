// The page that lists the days, and takes a new one.
import { getJson, pause, refreshSession, session, wallTime } from "./api.js";
import { byId, h, named, update } from "./dom.js";
import { reasonOf } from "./feed.js";
import { drawPlainHeader, jobAddress } from "./header.js";
import { drawStale } from "./status.js";
import { uploadBox } from "./upload.js";

const POLL = 3000;
const RECENT = 16 * 3600; // Seconds.
const OUTCOMES = {
  optimal: "Planned",
  feasible: "Planned",
  infeasible: "Infeasible",
  no_plan: "No plan",
  failed: "Failed",
};

/** Give the jobs, newest first, to `take` every few seconds, until it returns true. */
export async function watchJobs(take, { limit = 100, onTrouble = drawStale } = {}) {
  for (; ; await pause(POLL)) {
    let jobs;
    try {
      await refreshSession();
      ({ jobs } = await getJson(`/v1/jobs?limit=${limit}`));
    } catch (error) {
      onTrouble(reasonOf(error));
      continue;
    }
    onTrouble(null);
    if (take(jobs)) return;
  }
}

/** The only job, or else the only one of this shift. */
export function obviousJob(jobs) {
  const likely = jobs.length === 1 ? jobs : jobs.filter((job) => job.submitted > wallTime() / 1000 - RECENT);
  return likely.length === 1 ? likely[0].job : null;
}

/** Show a page with no day on it. */
export function showHome(...content) {
  drawPlainHeader();
  [byId("home").hidden, byId("day").hidden] = [false, true];
  update(byId("home"), content);
}

export function drawJobs(jobs) {
  if (!byId("jobs")) showHome(!session.readOnly && uploadBox(), h("section", { id: "jobs" }));
  update(
    byId("jobs"),
    h("header", h("h2", "Days"), h("a", { href: "/?wall" }, "Wall screen that follows the newest")),
    jobs.length ? h("ul.rows", jobs.map(row)) : h("p.quiet", "No day has been planned yet."),
  );
}

function row({ job, name, submitted, state, outcome, revision }) {
  const sent = new Date(submitted * 1000).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  const standing = state === "finished" ? (OUTCOMES[outcome] ?? outcome) : state === "queued" ? "Waiting" : "Planning";
  const about = [standing, revision > 0 && `revision ${revision}`, `sent ${sent}`, job].filter(Boolean).join(" · ");
  return h(
    "li",
    { "data-id": job },
    h("a.opens", { href: jobAddress(job) }, h("b", named(name ?? "Dock plan")), h("span.why", about)),
  );
}
