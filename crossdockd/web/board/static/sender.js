// Sends the dispatcher's changes as revisions, in order, and each exactly once.
import { jobPath, newKey, pause, post } from "./api.js";

const RETRY = 1000;
const MOST_RACES = 5;

// One listener for the page: one for each sender would keep the view of every job that a wall has shown.
let waiting = 0;
addEventListener("beforeunload", (event) => waiting && event.preventDefault());

export class Sender {
  #feed;
  #currentDay;
  #queue = Promise.resolve();

  constructor(feed, currentDay) {
    [this.#feed, this.#currentDay] = [feed, currentDay];
  }

  /**
   * Resolves to the daemon's reply, however long that is away. Rejects if the changes are refused.
   * `time` moves `now` on, and `plan` is what the trucks are taken to have been told.
   */
  send(changes, { time = 0, plan = null } = {}) {
    waiting += 1;
    const reply = this.#queue.then(() => this.#revise(changes, time, plan)).finally(() => (waiting -= 1));
    this.#queue = reply.catch(() => {});
    return reply;
  }

  async #revise(changes, time, plan) {
    for (let races = 0; ; races += 1) {
      const { clock, now } = this.#currentDay();
      try {
        const reply = await this.#deliver({ now: clock.sent(Math.max(now, time)), changes, plan });
        // The next change starts from this one's plan. If the view cannot be had, the feed says so.
        await this.#feed.catchUp(reply.seq).catch(() => {});
        return reply;
      } catch (error) {
        // Someone else has moved `now` on. The reports keep their own times.
        if (races === MOST_RACES || !error.faults?.some((fault) => fault.path === "now")) throw error;
        await this.#feed.refresh().catch(() => {});
      }
    }
  }

  async #deliver(body) {
    const key = newKey();
    for (;;) {
      try {
        return await post(jobPath(this.#feed.job, "revisions"), body, key);
      } catch (error) {
        if (!error.mayPass) throw error;
        await pause(RETRY);
      }
    }
  }
}
