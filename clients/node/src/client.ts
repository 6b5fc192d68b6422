import { randomUUID } from "node:crypto";

import { decode, encode } from "@msgpack/msgpack";

import { CallQueue } from "./calls.js";
import { RequestError } from "./errors.js";
import { Feed, type Inbox } from "./feed.js";
import type { Keys } from "./keys.js";
import type * as m from "./messages.js";

const MOST_REQUEST_BYTES = 64 * 1024 * 1024;
const POLL_MS = 1_000;
const MOST_POLLS_PER_SECOND = 100;
const LOCAL_HOSTS = /^tcp:\/\/(0\.0\.0\.0|127\.0\.0\.1|\[::1?\]):/;

/** How to reach a daemon, beyond its endpoint. */
export interface ClientOptions {
  /** The events endpoint, if it cannot be reached as the daemon names it. */
  events?: string;
  /** From `loadKeys`, for a daemon that uses keys. */
  keys?: Keys;
  /** Seconds for which a call waits for the daemon to answer or come back. The default is 60. */
  timeout?: number;
}

type Page<P> = { events: m.JobEvent<P>[]; seq: number; state: string };

/** Talks to one daemon. Calls may overlap. Its sockets close when it is idle, so there is nothing to close. */
export class Client {
  private readonly calls: CallQueue;
  private readonly feeds = new Map<string, Feed>();

  constructor(
    readonly endpoint = "tcp://127.0.0.1:5870",
    private readonly options: ClientOptions = {},
  ) {
    this.calls = new CallQueue(endpoint, options.keys, options.timeout ?? 60);
  }

  /** Sends any request of the protocol, and again if it may have been lost. */
  async request<T>(op: string, fields: object = {}): Promise<T> {
    const id = randomUUID();
    const given = fields as { key?: string; job?: string };
    const key = ["submit", "revise"].includes(op) ? (given.key ?? id) : undefined;
    const body = encode({ ...fields, v: 1, id, op, key }, { ignoreUndefined: true });
    if (body.length > MOST_REQUEST_BYTES) {
      // The daemon may drop the connection for this, and other calls share it.
      const message = `the request has ${body.length.toLocaleString("en")} bytes, over the limit of 64 MiB`;
      throw new RequestError({ code: "too_large", message });
    }
    const reply = await this.calls.call(id, body, ["revise", "cancel"].includes(op) ? given.job : undefined);
    if (!reply.ok) throw new RequestError(reply.error);
    return reply as T;
  }

  /** Has a day planned. The job is on the daemon's disk when this resolves. */
  submit(instance: m.Instance, settings?: m.SolveSettings): Promise<Job>;
  /** The same for a format 2 day. If the day is untyped, such as parsed JSON, call `submit<Plan2>`. */
  submit<P = m.Plan2>(instance: m.Instance | m.Instance2, settings?: m.SolveSettings<m.Plan | m.Plan2>): Promise<Job<P>>;
  // An untyped day takes the first form, and `Parameters` and `ReturnType` see the last. Both stay format 1.
  submit(instance: m.Instance, settings?: m.SolveSettings): Promise<Job>;
  async submit(instance: m.Instance | m.Instance2, settings: m.SolveSettings<unknown> = {}): Promise<Job> {
    return this.job((await this.request<{ job: string }>("submit", { instance, ...settings })).job);
  }

  /** A handle on a job that was submitted earlier. This does not ask the daemon whether it exists. */
  job<P = m.Plan>(id: string): Job<P>;
  job(id: string): Job;
  job(id: string): Job {
    return new Job(this, id, () => this.feed());
  }

  /** The daemon names the events address that it bound. If that is local, this uses the host of the requests. */
  private async feed(): Promise<Feed> {
    let endpoint = this.options.events;
    if (endpoint === undefined) {
      endpoint = (await this.request<{ events: string }>("hello")).events;
      if (this.endpoint.startsWith("tcp://")) {
        endpoint = endpoint.replace(LOCAL_HOSTS, this.endpoint.replace(/\d+$/, ""));
      }
    }
    const feed = this.feeds.get(endpoint) ?? new Feed(endpoint, this.options.keys);
    this.feeds.set(endpoint, feed);
    return feed;
  }
}

/** A handle on one day that the daemon plans, through all its revisions. `P` is `Plan2` in format 2. */
export class Job<P = m.Plan> {
  /** The last event that this object has given out. Iterating again goes on from there. */
  seq = 0;

  constructor(
    private readonly client: Client,
    readonly id: string,
    private readonly feed: () => Promise<Feed>,
  ) {}

  /**
   * Each event once and in order, until the job is finished; with `follow`, through later revisions.
   *
   * The daemon stores every event, but publishing loses some. So this asks for the stored events, and between two
   * such requests takes a published event only if it is the very next.
   */
  async *events({ follow = false } = {}): AsyncGenerator<m.JobEvent<P>> {
    const feed = await this.feed();
    let inbox = feed.subscribe(this.id);
    try {
      for (;;) {
        const page = await this.client.request<Page<P>>("events", { job: this.id, after: this.seq });
        for (const event of page.events) yield* this.give(event, inbox);
        if (this.seq < page.seq) continue;
        if (page.state === "finished" && !follow) return;
        if (inbox.error) throw inbox.error;
        if (inbox.closed) inbox = feed.subscribe(this.id);
        // A lost last event leaves no gap, so a stream asks now and then in any case.
        yield* this.published(inbox, Math.max(POLL_MS, (1000 * feed.readers) / MOST_POLLS_PER_SECOND));
      }
    } finally {
      inbox.closed = true;
    }
  }

  /** Each better plan as it is found: those of `events` that are an `Incumbent`. */
  async *incumbents({ follow = false } = {}): AsyncGenerator<m.Incumbent<P>> {
    for await (const event of this.events({ follow })) if (event.event === "incumbent") yield event;
  }

  /** Where the job stands, without its plan. */
  status(): Promise<m.Status> {
    return this.client.request("status", { job: this.id });
  }

  /** The best plan so far. */
  result(): Promise<m.Result<P>> {
    return this.client.request("result", { job: this.id });
  }

  /** Asks the job to stop. It keeps its best plan, and may still be running when this resolves. */
  cancel(): Promise<m.Status> {
    return this.client.request("cancel", { job: this.id });
  }

  /**
   * Reports what has changed by the time `now`, and has the rest of the day planned again.
   *
   * `plan` is the one that the dock has followed, if that was not the job's best. Repeating a call with the same
   * `key` gives the first answer and changes nothing.
   */
  revise(
    now: m.When,
    changes: (P extends m.Plan2 ? m.Change2 : m.Change)[] = [],
    settings: { plan?: P; time_limit?: number; key?: string } = {},
  ): Promise<{ revision: number; now: number; notes: string[] }> {
    return this.client.request("revise", { job: this.id, now, changes, ...settings });
  }

  /** What a format 2 job leaves behind, as a day to add new trucks and orders to. This submits nothing. */
  nextDay(settings: { start?: string } = {}): Promise<{ instance: m.Instance2; notes: string[] }> {
    return this.client.request("next_day", { job: this.id, ...settings });
  }

  /** Gives published events until it is time to ask the daemon again, which is after `ms` at the latest. */
  private async *published(inbox: Inbox, ms: number): AsyncGenerator<m.JobEvent<P>> {
    for (let askAt = performance.now() + ms; performance.now() < askAt && !inbox.closed; ) {
      await inbox.arrival(askAt - performance.now());
      for (const body of inbox.messages.splice(0)) {
        const event = body && (decode(body) as m.JobEvent<P>);
        if (event?.seq === this.seq + 1) yield* this.give(event, inbox);
        // After a `finished`, only the daemon can say whether a revision has followed.
        if (!event || event.seq > this.seq || event.event === "finished") askAt = 0;
      }
    }
  }

  /** Hands an event to the caller, and lets the feed see for how long the caller keeps it. */
  private *give(event: m.JobEvent<P>, inbox: Inbox): Generator<m.JobEvent<P>> {
    this.seq = event.seq;
    inbox.pausedAt = performance.now();
    yield event;
    inbox.pausedAt = undefined;
  }
}
