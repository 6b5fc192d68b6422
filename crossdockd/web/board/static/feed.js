// Keeps one job's view up to date, and knows when it is not.
import { Failure, getJson, hasClockJumped, jobPath, pause, refreshSession, request, wallTime } from "./api.js";

const SILENCE = 10_000; // The gateway speaks every two seconds.
const CATCHING_UP = 1000; // A tab that is shown again has this long before it is called stale.
const BETWEEN_VIEWS = 250;
const RETRY = { first: 250, longest: 3000 };
const AWAY = "The planner does not answer.";

/**
 * An event only says that the view is out of date. The view is then fetched whole, so none can be missed.
 * `onChange` is called when `view`, `firstPlan` or `trouble` has changed.
 */
export class Feed {
  view = null;
  firstPlan = null;
  /** Why the view may be out of date, or null. */
  trouble = null;
  /** When it was last known to be up to date. */
  heardAt = null;
  isUnknown = false;

  #onChange;
  #wanted = 0; // The highest seq that is known to have changed the view.
  #fetching = null;
  #mayBeRestored = false; // After an outage the store may be a backup, with another first plan.
  #connection = new AbortController();
  #stopped = new AbortController();

  constructor(job, onChange) {
    this.job = job;
    this.#onChange = onChange;
    // A browser has only six connections to a host, so a hidden tab lets its stream go.
    document.addEventListener("visibilitychange", () => document.hidden && this.#connection.abort(), {
      signal: this.#stopped.signal,
    });
    this.#run();
  }

  stop() {
    this.#stopped.abort();
    this.#connection.abort();
  }

  /** Resolves once the view has this seq. The fetch that is under way may be too old, but the next is not. */
  async catchUp(seq) {
    this.#wanted = Math.max(this.#wanted, seq);
    for (let fetches = 0; fetches < 2 && this.view.seq < seq; fetches += 1) await this.refresh();
  }

  /** Fetch the view, or wait for the fetch that is under way. */
  refresh() {
    return (this.#fetching ??= this.#fetchView().finally(() => (this.#fetching = null)));
  }

  async #fetchView() {
    const view = await getJson(jobPath(this.job, "view", "board"));
    if (view.revision === 0) this.firstPlan = null;
    else if (!this.firstPlan || this.#mayBeRestored)
      this.firstPlan = await getJson(jobPath(this.job, "first-plan", "board"));
    this.#mayBeRestored = false;
    this.view = view;
    this.#tell();
  }

  async #run() {
    let wait = RETRY.first;
    while (!this.#stopped.signal.aborted) {
      if (document.hidden && this.view) await this.#untilShown();
      const connection = (this.#connection = new AbortController());
      try {
        await refreshSession();
        await this.refresh();
        this.#wanted = this.view.seq;
        wait = RETRY.first;
        await this.#listen(connection);
      } catch (error) {
        this.#mayBeRestored = true;
        this.isUnknown = error.status === 404;
        if (!document.hidden || !this.view) this.#setTrouble(reasonOf(error));
      }
      await pause(wait);
      wait = Math.min(wait * 2, RETRY.longest);
    }
  }

  async #untilShown() {
    await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
    const { heardAt } = this;
    setTimeout(() => this.heardAt === heardAt && this.#setTrouble(this.trouble ?? "It is catching up."), CATCHING_UP);
  }

  /** Read the stream until it fails. */
  async #listen(connection) {
    let watchdog,
      rest = "";
    const expectMore = () => {
      clearTimeout(watchdog);
      watchdog = setTimeout(() => connection.abort(), SILENCE);
    };
    try {
      if (document.hidden || this.#stopped.signal.aborted) return;
      expectMore();
      const path = jobPath(this.job, `events?after=${this.view.seq}&plans=false`);
      const { body } = await request(path, { signal: connection.signal });
      const reader = body.pipeThrough(new TextDecoderStream()).getReader();
      this.#keepUp(connection).catch(() => connection.abort());
      for (;;) {
        const { done, value } = await reader.read();
        if (done) throw new Error("the stream ended");
        expectMore();
        const lines = (rest + value).split("\n");
        rest = lines.pop();
        for (const line of lines) this.#hear(line.trimEnd());
      }
    } finally {
      clearTimeout(watchdog);
      connection.abort();
    }
  }

  #hear(line) {
    if (line === ": away") this.#setTrouble(AWAY);
    if (line === ": alive") {
      this.heardAt = wallTime();
      this.#setTrouble(null);
    }
    if (!line.startsWith("data:")) return;
    const { event, seq } = JSON.parse(line.slice("data:".length));
    if (event !== "bound") this.#wanted = Math.max(this.#wanted, seq);
  }

  /** However fast the events come, there is one fetch at a time, and a pause after it. */
  async #keepUp(connection) {
    while (!connection.signal.aborted) {
      if (hasClockJumped()) await refreshSession().then(() => this.#tell());
      if (this.view.seq < this.#wanted) await this.refresh();
      await pause(BETWEEN_VIEWS);
    }
  }

  #setTrouble(trouble) {
    if (trouble === this.trouble) return;
    this.trouble = trouble;
    this.#tell();
  }

  #tell() {
    if (!this.#stopped.signal.aborted) this.#onChange();
  }
}

/** Why a request for a view or a stream failed, for the user. */
export function reasonOf(error) {
  if (error.status === 503) return AWAY;
  return error instanceof Failure ? error.message : "The gateway does not answer.";
}
