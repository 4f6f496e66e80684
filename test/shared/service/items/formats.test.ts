import { ResultLedger, run } from "lull-sessions";
import { expect, it, onTestFinished } from "vitest";
import { localOptions, startEmulators } from "../../../../local/emulators.js";
import { HOUR } from "../../../../shared/core/base/duration.js";
import { dynamoClient } from "../../../../shared/ports/sdk.js";
import format1 from "../../../fixtures/format-1/config.js";
import format2 from "../../../fixtures/format-2/config.js";
import secondOfFormat2 from "../../../fixtures/format-2-second/config.js";
import format3 from "../../../fixtures/format-3/config.js";
import { hastyHost, Rig } from "../../../support/rig.js";
import { fixtureOf, restore } from "../../../support/stored.js";

/** Today's handlers over a fixture's table, an hour after it was stored. */
async function open(folder, config) {
  const fixture = fixtureOf(`${folder}/table.json`);
  const backend = await startEmulators();
  onTestFinished(backend.close);
  await restore(dynamoClient(localOptions(backend.endpoints.dynamodb)), backend.tableName, fixture.items);
  return { ...fixture, rig: new Rig(config, { backend, host: hastyHost(fixture.clock + HOUR) }) };
}

/** The content of the results that none replaces. */
function standing(results) {
  const ledger = new ResultLedger();
  for (const result of results) ledger.add(result);
  return ledger.results.map(({ id, timing, final, replaces, ...content }) => JSON.stringify(content)).sort();
}

it.for([
  ["format-1", format1],
  ["format-2", format2],
])("finishes the windows of the table in %s, and still knows its events", async ([folder, config]) => {
  const { rig, events, sent } = await open(folder, config);
  await rig.ingest(events);
  expect(rig.stack.counts).toMatchObject({ accepted: 0, rejected: 0 });

  // Chains wait until no function of format 1 can still be running.
  await rig.pass(11);
  expect(standing([...sent, ...(await rig.closeAt())])).toEqual(standing((await run(config, events)).results));
  expect(rig.failures).toEqual([]);
});

it("finishes a table of release 0.2.0 as that release did", async () => {
  const { rig, events, sent, later, ...released } = await open("format-2-second", secondOfFormat2);
  const takeRejects = async () =>
    (await rig.take("rejects")).map(({ pipeline, reason, event }) => `${pipeline} ${reason} ${event.n}`).sort();

  // The later events join open windows, and one continues a session that was sealed.
  await rig.ingest([...events, ...later]);
  const results = await rig.closeAt();
  expect(standing([...sent, ...results])).toEqual(standing([...sent, ...released.finished]));
  expect(results).toEqual(expect.arrayContaining(released.unsent));
  expect(await takeRejects()).toEqual(released.rejects);

  // A start or stop that waited in the table and has ended unpaired was never counted, so it is no duplicate.
  await rig.ingest(events);
  expect(await takeRejects()).toEqual(released.rejectsOfResending);
  expect(rig.failures).toEqual([]);
});

it("finishes a table of format 3, with what its queues had refused", async () => {
  const { rig, events, sent } = await open("format-3", format3);
  await rig.ingest(events);
  const results = await rig.closeAt();
  const unmarked = [...sent, ...results].map(({ backfill, ...result }) => result);
  expect(standing(unmarked)).toEqual(standing((await run(format3, events)).results));
  expect(results.filter(({ backfill, pipeline }) => backfill && pipeline === "visitors")).toMatchObject([
    { key: "loaded" },
  ]);
  expect(await rig.take("rejects")).toContainEqual(expect.objectContaining({ reason: "bad_json", event: "{cut" }));
  expect(rig.failures).toEqual([]);
});
