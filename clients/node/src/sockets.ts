import { closeSync, openSync } from "node:fs";
import { devNull } from "node:os";

import { Context, type Socket } from "zeromq";

// Turning reconnection off, with -1, would discard the messages that came just before a disconnection.
const NEVER_MS = 86_400_000;
const MOST_SOCKETS = 16_384;
const SPARE_FILES = 12;
const ZMQ_SNDHWM = 23;

let context: Context | undefined;

/** Makes a socket that tries once to connect, and drops what it has not sent when it is closed. */
export function newSocket<S extends Socket>(make: (options: object) => S, endpoint: string): S {
  requireSpareFiles();
  if (context === undefined) {
    context = new Context({ blocky: false });
    context.maxSockets = Math.min(MOST_SOCKETS, context.maxSocketsLimit);
  }
  const ipv6 = endpoint.includes("[");
  const socket = make({ context, linger: 0, reconnectInterval: NEVER_MS, tcpKeepalive: 1, ipv6 });
  // The callers limit what they send, and a limit here would drop subscriptions in silence. A Subscriber has no
  // property for this option.
  (socket as unknown as { setInt32Option(option: number, value: number): void }).setInt32Option(ZMQ_SNDHWM, 0);
  return socket;
}

/** libzmq aborts or hangs if files run out while it makes a context or a monitor. This throws first. */
function requireSpareFiles(): void {
  const files: number[] = [];
  try {
    while (files.length < SPARE_FILES) files.push(openSync(devNull, "r"));
  } finally {
    for (const file of files) closeSync(file);
  }
}
