// The client in a crowd, behind a proxy, and at the end of a program. It needs the daemons of client.test.js.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

import { decode, encode } from "@msgpack/msgpack";
import { Router, XPublisher } from "zeromq";

import { AccessDenied, Client, loadKeys, Unreachable } from "../dist/index.js";

const { OPEN_DAEMON, CURVE_DAEMON, KEYS } = process.env;
const day = JSON.parse(readFileSync(new URL("../../../examples/day.json", import.meta.url), "utf8"));
const keys = (name, server = "server") => ({ keys: loadKeys(`${KEYS}/${server}.key`, `${KEYS}/${name}.key_secret`) });
const ENDLESS = { strategy: "puppet", time_limit: 600 };

/** A forwarder whose `mode` says what a new connection gets. In the mode "silent", open ones stop for good. */
async function proxyTo(t, target, mode = "forward") {
  const proxy = { mode, accepted: 0 };
  const open = new Set();
  const keep = (socket) => {
    open.add(socket.on("error", () => {}));
    return socket;
  };
  const server = createServer((near) => {
    keep(near);
    proxy.accepted += 1;
    if (proxy.mode === "silent") return;
    if (proxy.mode === "http") return near.resume().end(`HTTP/1.1 503 Unavailable\r\n\r\n${"None is up. ".repeat(30)}`);
    if (proxy.mode === "drop" || (proxy.mode === "alternate" && proxy.accepted % 2)) return near.destroy();
    near.pipe(keep(connect(Number(target.split(":")[2]), "127.0.0.1"))).pipe(near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => {
    server.close();
    for (const socket of open) socket.destroy();
  });
  proxy.endpoint = `tcp://127.0.0.1:${server.address().port}`;
  proxy.silence = () => {
    proxy.mode = "silent";
    for (const socket of open) socket.unpipe();
  };
  /** Forwards again after so many more connections, and gives the call's answer. */
  proxy.recoverDuring = async (call, connections) => {
    let ended = false;
    call.finally(() => (ended = true)).catch(() => {});
    for (const until = proxy.accepted + connections; proxy.accepted < until && !ended; ) await sleep(10);
    proxy.mode = "forward";
    return call;
  };
  return proxy;
}

async function assertWhole(first, stream) {
  const events = [first.value];
  for await (const event of stream) events.push(event);
  assert.deepEqual(events.map((event) => event.seq), events.map((_, k) => k + 1));
  assert.equal(events.at(-1).event, "finished");
}

/** What a program that has imported `Client` prints. It must exit by itself. */
async function output(program) {
  const source = `import { Client } from ${JSON.stringify(new URL("../dist/index.js", import.meta.url))};${program}`;
  const flags = ["--input-type=module", "-e", source];
  return (await promisify(execFile)(process.execPath, flags, { timeout: 90_000 })).stdout;
}

describe("in a host program", { concurrency: true }, () => {
  for (const [name, daemon, options] of [
    ["without keys", OPEN_DAEMON, {}],
    ["with CURVE", CURVE_DAEMON, keys("yard")],
  ]) {
    for (const mode of ["drop", "http"]) {
      test(`a proxy in the mode ${mode} is no refusal ${name}`, async (t) => {
        const proxy = await proxyTo(t, daemon, mode);
        assert.ok((await proxy.recoverDuring(new Client(proxy.endpoint, options).request("hello"), 20)).ok);
      });
    }

    test(`a proxy that drops every other connection is no refusal ${name}`, async (t) => {
      const proxy = await proxyTo(t, daemon, "alternate");
      assert.ok((await new Client(proxy.endpoint, options).request("hello")).ok);
    });
  }

  test("a connection that goes silent is replaced", async (t) => {
    const proxy = await proxyTo(t, OPEN_DAEMON);
    const client = new Client(proxy.endpoint);
    await client.request("hello");
    proxy.silence();
    proxy.mode = "forward";
    assert.ok((await client.request("hello")).ok);
    assert.ok(proxy.accepted > 1);
  });

  test("a handshake that stays silent is given up", async (t) => {
    const proxy = await proxyTo(t, OPEN_DAEMON, "silent");
    assert.ok((await proxy.recoverDuring(new Client(proxy.endpoint, { timeout: 25 }).request("hello"), 1)).ok);
  });

  test("a refusal is named through a proxy", async (t) => {
    for (const [daemon, options, cause] of [
      [CURVE_DAEMON, keys("stranger"), /refused this client's key/],
      [CURVE_DAEMON, keys("yard", "stranger"), /the server key is wrong/],
      [CURVE_DAEMON, {}, /it needs keys/],
      [OPEN_DAEMON, keys("yard"), /it uses no keys/],
    ]) {
      const hello = new Client((await proxyTo(t, daemon)).endpoint, options).request("hello");
      await assert.rejects(hello, (error) => error instanceof AccessDenied && cause.test(error.message));
    }
  });

  test("every queued call ends when the daemon stays away", async (t) => {
    const client = new Client((await proxyTo(t, OPEN_DAEMON, "drop")).endpoint, { timeout: 0.3 });
    const ends = await Promise.allSettled(Array.from({ length: 300 }, (_, k) => client.job(`${k % 3}`).cancel()));
    assert.ok(ends.every((end) => end.reason instanceof Unreachable));
  });

  test("a bad endpoint is named", async () => {
    await assert.rejects(new Client("127.0.0.1:5870").request("hello"), /"127.0.0.1:5870" is not an endpoint/);
  });

  test("changes to a job keep their order when one is sent again", async (t) => {
    const daemon = new Router({ linger: 0, receiveTimeout: 60_000 });
    t.after(() => daemon.close());
    await daemon.bind("tcp://127.0.0.1:*");
    const job = new Client(daemon.lastEndpoint).job("a");
    const calls = Promise.all([job.revise(1), job.revise(2), job.cancel()]);
    const taken = [];
    while (taken.length < 4) {
      const [route, body] = await daemon.receive();
      const { id, op, now } = decode(body);
      if (op === "hello") continue;
      const ok = taken.push(now ?? op) > 1;
      await daemon.send([route, encode({ id, ok, error: { code: "busy", message: "later" } })]);
    }
    await calls;
    assert.deepEqual(taken, [1, 1, 2, "cancel"]);
  });

  test("an event that is only published is given", async (t) => {
    const [requests, events] = [new Router({ linger: 0 }), new XPublisher({ linger: 0, receiveTimeout: 60_000 })];
    t.after(() => [requests, events].forEach((socket) => socket.close()));
    await Promise.all([requests, events].map((socket) => socket.bind("tcp://127.0.0.1:*")));
    (async () => {
      for await (const [route, body] of requests) {
        await requests.send([route, encode({ id: decode(body).id, ok: true, events: [], seq: 0, state: "queued" })]);
      }
    })();
    const stream = new Client(requests.lastEndpoint, { events: events.lastEndpoint, timeout: 20 }).job("a").events();
    const first = stream.next();
    while ((await events.receive()).toString() !== "\x01job.a.");
    await events.send(["job.a.", encode({ job: "a", seq: 1, event: "queued" })]);
    assert.equal((await first).value.event, "queued");
    await stream.return();
  });

  test("a thousand calls and a thousand streams run at once", async () => {
    const client = new Client(OPEN_DAEMON);
    const job = await client.submit(day, ENDLESS);
    const statuses = await Promise.all(Array.from({ length: 1000 }, () => job.status()));
    assert.ok(statuses.every((status) => status.job === job.id));
    const streams = Array.from({ length: 1000 }, () => client.job(job.id).events());
    const firsts = await Promise.all(streams.map((stream) => stream.next()));
    await Promise.all([job.cancel(), ...streams.map((stream, k) => assertWhole(firsts[k], stream))]);
  });

  test("more clients than there are files for take turns", async () => {
    const program = `
      const hellos = Array.from({ length: 400 }, () => new Client(process.env.OPEN_DAEMON).request("hello"));
      console.log((await Promise.all(hellos)).filter((reply) => reply.ok).length);`;
    assert.equal(await output(program), "400\n");
  });

  test("a program that drops a half-read stream exits, and a stream that is only paused goes on", async () => {
    const job = await new Client(OPEN_DAEMON).submit(day, ENDLESS);
    const paused = job.events();
    const first = await paused.next();
    const program = `
      const stream = new Client(process.env.OPEN_DAEMON).job("${job.id}").events({ follow: true });
      console.log((await stream.next()).value.event);`;
    assert.equal(await output(program).finally(() => job.cancel()), "queued\n");
    await assertWhole(first, paused);
  });
});
