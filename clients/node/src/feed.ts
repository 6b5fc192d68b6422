import { Subscriber } from "zeromq";

import { Connection } from "./connection.js";
import type { Keys } from "./keys.js";

const HEARTBEAT = "heartbeat.";
const SILENT_MS = 10_000;
const ABANDONED_MS = 1_000;
const TICK_MS = 100;
const MOST_UNREAD = 64;

/** What has been published for one reader of one job. */
export class Inbox {
  /** Event bodies. Null says that the subscription has just come into force. The oldest are dropped. */
  readonly messages: (Uint8Array | null)[] = [];
  /** Set by either side, to say that it is done with the inbox. */
  closed = false;
  error?: Error;
  /** When the reader handed an event to its caller, if the caller has not yet asked for the next. */
  pausedAt?: number;
  private wake?: () => void;

  constructor(readonly topic: string) {}

  /** Adds a message, and wakes the reader. */
  put(body: Uint8Array | null): void {
    if (this.messages.push(body) > MOST_UNREAD) this.messages.shift();
    this.wake?.();
  }

  /** Resolves when there is a message, or after `ms`. */
  async arrival(ms: number): Promise<void> {
    if (this.messages.length > 0) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.wake = resolve;
      timer = setTimeout(resolve, ms);
    });
    clearTimeout(timer);
  }
}

/**
 * The published events of all the jobs that a client follows at one endpoint, on one connection.
 *
 * Nothing tells a generator that it has been dropped half read, and its socket would keep Node alive. So an inbox
 * is closed when its reader stays paused, and the connection when no inbox is left. A reader that comes back
 * subscribes again, and fetches what it missed.
 */
export class Feed {
  /** The number of open inboxes, as of the last tick. */
  readers = 0;
  private readonly inboxes = new Map<string, Set<Inbox>>();
  /** Inboxes that wait for the heartbeat that confirms their subscription. */
  private readonly unconfirmed = new Set<Inbox>();
  private connection?: Connection<Subscriber>;
  private ticker?: NodeJS.Timeout;

  constructor(
    private readonly endpoint: string,
    private readonly keys: Keys | undefined,
  ) {}

  /** A new inbox for a job's events. */
  subscribe(job: string): Inbox {
    const inbox = new Inbox(`job.${job}.`);
    const socket = (this.connection ?? this.open()).ready;
    if (!this.inboxes.has(inbox.topic)) {
      this.inboxes.set(inbox.topic, new Set());
      socket?.subscribe(inbox.topic);
    }
    this.inboxes.get(inbox.topic)?.add(inbox);
    // The daemon answers this with a heartbeat, by when the subscriptions before it are in force.
    socket?.subscribe(HEARTBEAT);
    this.unconfirmed.add(inbox);
    return inbox;
  }

  private open(): Connection<Subscriber> {
    const connection = new Connection((options) => new Subscriber(options), this.endpoint, this.keys, {
      ready: (socket) => {
        for (const topic of [...this.inboxes.keys(), HEARTBEAT]) socket.subscribe(topic);
        for (const inbox of this.everyInbox()) this.unconfirmed.add(inbox);
      },
      message: (frames) => this.deliver(frames[0].toString(), frames[frames.length - 1]),
      failed: (error) => {
        for (const inbox of this.everyInbox()) {
          inbox.error = error;
          inbox.put(null);
        }
        this.close();
      },
    });
    this.ticker = setInterval(() => this.tick(connection), TICK_MS);
    return (this.connection = connection);
  }

  private close(): void {
    clearInterval(this.ticker);
    this.connection?.close();
    this.connection = undefined;
    this.inboxes.clear();
    this.unconfirmed.clear();
  }

  private everyInbox(): Inbox[] {
    return [...this.inboxes.values()].flatMap((inboxes) => [...inboxes]);
  }

  private deliver(topic: string, body: Uint8Array): void {
    for (const inbox of this.inboxes.get(topic) ?? []) inbox.put(body);
    if (topic !== HEARTBEAT) return;
    for (const inbox of this.unconfirmed) inbox.put(null);
    this.unconfirmed.clear();
  }

  private tick(connection: Connection<Subscriber>): void {
    const now = performance.now();
    for (const [topic, inboxes] of this.inboxes) {
      for (const inbox of inboxes) {
        inbox.closed ||= now > (inbox.pausedAt ?? now) + ABANDONED_MS;
        if (!inbox.closed) continue;
        inboxes.delete(inbox);
        this.unconfirmed.delete(inbox);
      }
      if (inboxes.size > 0) continue;
      this.inboxes.delete(topic);
      connection.ready?.unsubscribe(topic);
    }
    this.readers = this.everyInbox().length;
    if (this.readers === 0) this.close();
    else if (now > connection.heardAt + SILENT_MS) connection.restart();
  }
}
