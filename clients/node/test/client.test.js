// Runs against real daemons. `make test` starts them, and passes their addresses in the environment.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { AccessDenied, Client, loadKeys } from "../dist/index.js";

const { OPEN_DAEMON, CURVE_DAEMON, KEYS } = process.env;
const day = JSON.parse(readFileSync(new URL("../../../examples/day.json", import.meta.url), "utf8"));
const keys = (name, server = "server") => ({ keys: loadKeys(`${KEYS}/${server}.key`, `${KEYS}/${name}.key_secret`) });

async function collect(iterator) {
  const items = [];
  for await (const item of iterator) items.push(item);
  return items;
}

for (const [name, client] of [
  ["without keys", new Client(OPEN_DAEMON)],
  ["with CURVE", new Client(CURVE_DAEMON, keys("yard"))],
]) {
  test(`a day is solved and revised ${name}`, async () => {
    const job = await client.submit(day, { strategy: "pooled", time_limit: 60 });
    const events = await collect(job.events());
    assert.deepEqual(events.map((event) => event.seq), events.map((_, k) => k + 1));
    assert.equal(events.at(-1).outcome, "optimal");
    const late = await collect(client.job(job.id).incumbents());
    assert.equal(late.at(-1).plan.objective, (await job.result()).objective);

    const answer = await job.revise("08:00", [{ change: "truck", id: "T-104", arrival: "11:00" }]);
    const replanned = await collect(job.incumbents());
    assert.equal(answer.revision, 1);
    assert.deepEqual(replanned[0].changes.moved.map((move) => move.id), ["T-104"]);
  });
}

test("a format 2 job takes a report, and starts the next day", async () => {
  const grocery = JSON.parse(readFileSync(new URL("../../../examples/grocery.json", import.meta.url), "utf8"));
  const job = await new Client(OPEN_DAEMON).submit(grocery, { time_limit: 0.5 });
  await collect(job.events());
  await job.revise("05:20", [{ change: "docked", id: "T-101", door: "D2", at: "05:02" }]);
  const { plan } = (await collect(job.incumbents())).at(-1);
  assert.deepEqual([plan.breaches[0].id, plan.breaches[0].rule], ["T-101", "door"]);
  assert.match((await job.nextDay({ start: "2027-03-22" })).instance.start, /^2027-03-22T05:00/);
});

test("a refusal names its place", async () => {
  const submitted = new Client(OPEN_DAEMON).submit({ ...day, periods: 0 });
  await assert.rejects(submitted, { code: "invalid_instance", path: "periods" });
});

test("wrong, missing and read-only keys are told so", async () => {
  for (const options of [keys("stranger"), keys("yard", "stranger"), {}]) {
    await assert.rejects(new Client(CURVE_DAEMON, options).request("hello"), AccessDenied);
  }
  await assert.rejects(new Client(CURVE_DAEMON, keys("display")).submit(day), { code: "forbidden" });
});
