import { Stream } from "zeromq";

import { newSocket } from "./sockets.js";

// The signature and the major version. A peer answers these with its whole greeting, and waits for the rest.
const OPENING = Buffer.from([0xff, 0, 0, 0, 0, 0, 0, 0, 0, 0x7f, 3]);
const [MECHANISM_START, MECHANISM_END] = [12, 32];
const PATIENCE_MS = 2_000;

/**
 * The security mechanism that the peer at an endpoint names, or undefined if it is no ZeroMQ peer.
 *
 * A daemon that refuses a handshake often just hangs up, and so does a proxy with no daemon behind it. But only
 * a daemon sends a greeting first: https://rfc.zeromq.org/spec/37/
 */
export async function probe(endpoint: string, signal: AbortSignal): Promise<string | undefined> {
  let socket: Stream | undefined;
  const close = () => socket?.close();
  signal.addEventListener("abort", close);
  try {
    socket = newSocket((options) => new Stream({ ...options, receiveTimeout: PATIENCE_MS, sendTimeout: 0 }), endpoint);
    socket.connect(endpoint);
    // An empty message marks the start of the connection, and another its end.
    const [peer] = await socket.receive();
    await socket.send([peer, OPENING]);
    let greeting = Buffer.alloc(0);
    while (greeting.length < MECHANISM_END) {
      const [, data] = await socket.receive();
      if (data.length === 0) return undefined;
      greeting = Buffer.concat([greeting, data]);
    }
    if (greeting[0] !== OPENING[0] || greeting[9] !== OPENING[9]) return undefined;
    return greeting.toString("latin1", MECHANISM_START, MECHANISM_END).replace(/\0+$/, "");
  } catch {
    return undefined;
  } finally {
    signal.removeEventListener("abort", close);
    close();
  }
}
