import type { Dealer, Subscriber } from "zeromq";

import { AccessDenied } from "./errors.js";
import type { Keys } from "./keys.js";
import { probe } from "./probe.js";
import { newSocket } from "./sockets.js";

const RETRY_MS = 100;
const FAILURES_TO_BE_SURE = 4;
const SHORTAGES = ["EMFILE", "ENFILE", "ENOMEM", "ENOBUFS"];

/** What a connection tells its owner. */
export interface Listener<S> {
  /** The handshake is done. Whatever was sent on an earlier socket may have been lost. */
  ready(socket: S): void;
  /** A message has come. */
  message(frames: Buffer[]): void;
  /** The daemon refused the keys, or the endpoint is not one. The connection is closed. */
  failed(error: Error): void;
}

/**
 * A connection to one of a daemon's endpoints, which comes back after a loss and tells a refusal from one.
 *
 * Each attempt has a new socket. libzmq could reconnect by itself, but it would send what a call that timed out
 * had left in the queue, and it gives up for good after a protocol error. It would also report every attempt to
 * the socket's monitor, and a monitor with 2,000 unread reports stops every socket of the process.
 */
export class Connection<S extends Dealer | Subscriber> {
  /** The socket, while its handshake is done. */
  ready?: S;
  /** When the last message came, or else when this attempt began or succeeded. */
  heardAt = performance.now();
  /** Why no socket could be made, such as a lack of files. */
  trouble?: string;
  /** Aborting it ends the current attempt, with its socket, probe or timer. */
  private attempt = new AbortController();
  private failures = 0;

  constructor(
    private readonly makeSocket: (options: object) => S,
    private readonly endpoint: string,
    private readonly keys: Keys | undefined,
    private readonly listener: Listener<S>,
  ) {
    this.restart(0);
  }

  /** Drops the socket, and makes a new attempt after a pause. */
  restart(pauseMs = RETRY_MS): void {
    const signal = this.nextAttempt();
    const timer = setTimeout(() => this.open(signal), pauseMs);
    signal.addEventListener("abort", () => clearTimeout(timer));
  }

  /** Releases all that would keep the process alive. */
  close(): void {
    this.ready = undefined;
    this.attempt.abort();
  }

  private nextAttempt(): AbortSignal {
    this.close();
    this.heardAt = performance.now();
    this.attempt = new AbortController();
    return this.attempt.signal;
  }

  private open(signal: AbortSignal): void {
    try {
      const socket = newSocket(this.makeSocket, this.endpoint);
      signal.addEventListener("abort", () => socket.close());
      Object.assign(socket, this.keys);
      this.watch(socket, signal);
      socket.connect(this.endpoint);
      this.trouble = undefined;
    } catch (error) {
      const { code = "", message } = error as NodeJS.ErrnoException;
      if (SHORTAGES.includes(code)) {
        this.trouble = message;
        this.restart();
      } else {
        const rule = `an endpoint such as tcp://127.0.0.1:5870${this.keys ? ", or a key is not a CURVE key" : ""}`;
        this.fail(new TypeError(`${JSON.stringify(this.endpoint)} is not ${rule}`, { cause: error }));
      }
    }
  }

  private watch(socket: S, signal: AbortSignal): void {
    const whileCurrent = (act: () => void) => () => signal.aborted || act();
    const succeeded = () => {
      [this.ready, this.heardAt, this.failures] = [socket, performance.now(), 0];
      this.listener.ready(socket);
      void this.read(socket, signal);
    };
    const refused = () => this.fail(new AccessDenied(`the daemon at ${this.endpoint} refused this client's key`));
    const notConnected = () => {
      this.failures = 0;
      this.restart();
    };
    const disconnected = () => (this.ready ? this.restart() : void this.judgeFailedHandshake());
    socket.events.on("handshake", whileCurrent(succeeded));
    socket.events.on("handshake:error:auth", whileCurrent(refused));
    socket.events.on("close", whileCurrent(notConnected));
    socket.events.on("disconnect", whileCurrent(disconnected));
  }

  private async read(socket: S, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      // With no timeout, a receive fails only when its socket is closed.
      const frames = await socket.receive().catch(() => undefined);
      if (signal.aborted) return;
      if (frames === undefined) return this.restart();
      this.heardAt = performance.now();
      this.listener.message(frames);
    }
  }

  /**
   * Decides from probes whether a handshake was refused, or only cut off.
   *
   * A wrong server key shows only as handshakes that keep failing while a daemon keeps greeting. The nth failure
   * is followed by n probes, so that a proxy which drops every second or third connection cannot hit the
   * handshakes alone.
   */
  private async judgeFailedHandshake(): Promise<void> {
    const signal = this.nextAttempt();
    this.failures += 1;
    for (let probes = 0; probes < this.failures; probes++) {
      const mechanism = await probe(this.endpoint, signal);
      if (signal.aborted) return;
      if (mechanism === "CURVE" && !this.keys) return this.refuse("it needs keys");
      if (mechanism === "NULL" && this.keys) return this.refuse("it uses no keys");
      if (mechanism === undefined) this.failures = 0;
      this.heardAt = performance.now();
    }
    if (this.failures >= FAILURES_TO_BE_SURE) {
      if (this.keys) return this.refuse("the server key is wrong");
      this.failures = 0;
    }
    this.restart();
  }

  private refuse(cause: string): void {
    this.fail(new AccessDenied(`the daemon at ${this.endpoint} refused the connection: ${cause}`));
  }

  private fail(error: Error): void {
    this.close();
    this.listener.failed(error);
  }
}
