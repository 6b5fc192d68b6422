import { decode, encode } from "@msgpack/msgpack";
import { Dealer } from "zeromq";

import { Connection } from "./connection.js";
import { Unreachable } from "./errors.js";
import type { Keys } from "./keys.js";
import type { ErrorBody } from "./messages.js";

// The daemon drops replies once 256 wait for one connection.
const MOST_IN_FLIGHT = 64;
const FIRST_RESEND_MS = 10_000;
const BUSY_MS = 200;
const TICK_MS = 50;
const [SHORTEST_PATIENCE_MS, LONGEST_PATIENCE_MS] = [500, 2_500];
const SLOW_LINK_BYTES_PER_MS = 100;
const PING = encode({ v: 1, id: "ping", op: "hello" });

/** The daemon's answer to a request. */
export type Reply = { id: string } & ({ ok: true } | { ok: false; error: ErrorBody });

interface Call {
  id: string;
  body: Uint8Array;
  /** The job that the request revises or cancels. */
  changedJob?: string;
  /** The time from which its timeout counts. */
  since: number;
  sendAt: number;
  resendAfter: number;
  resolve(reply: Reply): void;
  reject(error: Error): void;
}

/**
 * Sends calls on one connection in the order made, a limited number at a time, and again whenever they may have
 * been lost. A change to a job is sent only when the change before it is over, so no resend can swap the two.
 *
 * An open socket keeps Node alive, so the connection is closed at the first tick that finds no call.
 */
export class CallQueue {
  private readonly waiting = new Set<Call>();
  private readonly inFlight = new Map<string, Call>();
  private connection?: Connection<Dealer>;
  private ticker?: NodeJS.Timeout;
  private answeredAt = -Infinity;
  private pingedAt = -Infinity;
  private patience = 0;

  constructor(
    private readonly endpoint: string,
    private readonly keys: Keys | undefined,
    private readonly timeoutSeconds: number,
  ) {}

  /** Queues a request, and gives its reply. Rejects with `Unreachable` or `AccessDenied`. */
  call(id: string, body: Uint8Array, changedJob?: string): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const timing = { since: performance.now(), sendAt: 0, resendAfter: FIRST_RESEND_MS };
      this.waiting.add({ id, body, changedJob, ...timing, resolve, reject });
      if (!this.connection) this.open();
      this.sendDue();
    });
  }

  private open(): void {
    this.patience = Math.min(Math.max((this.timeoutSeconds * 1000) / 4, SHORTEST_PATIENCE_MS), LONGEST_PATIENCE_MS);
    const makeSocket = (options: object) => new Dealer({ ...options, sendTimeout: 0 });
    const connection = new Connection(makeSocket, this.endpoint, this.keys, {
      ready: () => {
        for (const call of this.inFlight.values()) call.sendAt = 0;
        this.sendDue();
      },
      message: (frames) => this.takeReply(frames[frames.length - 1]),
      failed: (error) => {
        for (const call of [...this.inFlight.values(), ...this.waiting]) this.end(call).reject(error);
        this.close();
      },
    });
    this.connection = connection;
    // Timers run before sockets are read. If the host has held up its event loop, read what has come first.
    const tick = () => this.connection === connection && this.tick(connection);
    this.ticker = setInterval(() => setImmediate(tick), TICK_MS);
  }

  private close(): void {
    clearInterval(this.ticker);
    this.connection?.close();
    this.connection = undefined;
  }

  private tick(connection: Connection<Dealer>): void {
    if (this.waiting.size + this.inFlight.size === 0) return this.close();
    this.endOverdue(connection);
    this.restartIfSilent(connection);
    this.sendDue();
  }

  private end(call: Call): Call {
    this.inFlight.delete(call.id);
    this.waiting.delete(call);
    return call;
  }

  private takeReply(body: Uint8Array): void {
    let reply: Reply | null;
    try {
      reply = decode(body) as Reply | null;
    } catch {
      return; // It does not come from a daemon.
    }
    const call = reply && this.inFlight.get(reply.id);
    if (!reply || !call) return;
    if (!reply.ok && reply.error?.code === "busy") {
      call.sendAt = performance.now() + BUSY_MS;
      call.resendAfter = FIRST_RESEND_MS;
    } else {
      this.answeredAt = performance.now();
      this.end(call).resolve(reply);
      this.sendDue();
    }
  }

  private endOverdue(connection: Connection<Dealer>): void {
    const overdue = performance.now() - this.timeoutSeconds * 1000;
    // Time in the queue is not held against a daemon that is answering other calls.
    const calls = [...this.inFlight.values(), ...(this.answeredAt <= overdue ? this.waiting : [])];
    const cause = connection.trouble ? ` (${connection.trouble})` : "";
    const message = `no answer from a daemon at ${this.endpoint} within ${this.timeoutSeconds} s${cause}`;
    for (const call of calls) if (call.since <= overdue) this.end(call).reject(new Unreachable(message));
  }

  /**
   * Gives up a connection that a proxy or firewall holds open but passes nothing through.
   *
   * The daemon answers a ping at once, however slow the calls before it are, so only a silent link leaves one
   * unanswered. Patience doubles each time, in case the link is only slow.
   */
  private restartIfSilent(connection: Connection<Dealer>): void {
    const now = performance.now();
    if (now < connection.heardAt + this.patience) return;
    if (!connection.ready) {
      if (now >= connection.heardAt + 2 * this.patience) connection.restart();
    } else if (this.pingedAt < connection.heardAt) {
      this.pingedAt = now;
      send(connection.ready, PING);
    } else {
      const bytes = [...this.inFlight.values()].reduce((sum, call) => sum + call.body.length, 0);
      if (now < this.pingedAt + this.patience + bytes / SLOW_LINK_BYTES_PER_MS) return;
      this.patience *= 2;
      connection.restart();
    }
  }

  private sendDue(): void {
    this.admit();
    const [socket, now] = [this.connection?.ready, performance.now()];
    if (!socket) return;
    for (const call of this.inFlight.values()) {
      if (now < call.sendAt) continue;
      call.sendAt = now + call.resendAfter;
      call.resendAfter *= 2;
      send(socket, call.body);
    }
  }

  private admit(): void {
    const changing = new Set([...this.inFlight.values()].map((call) => call.changedJob));
    for (const call of this.waiting) {
      if (this.inFlight.size >= MOST_IN_FLIGHT) break;
      if (call.changedJob !== undefined && changing.has(call.changedJob)) continue;
      changing.add(call.changedJob);
      call.since = Math.max(call.since, this.answeredAt);
      this.waiting.delete(call);
      this.inFlight.set(call.id, call);
    }
  }
}

/** A send fails only if the connection has just been lost, and the next one sends every call again. */
function send(socket: Dealer, body: Uint8Array): void {
  socket.send(body).catch(() => {});
}
