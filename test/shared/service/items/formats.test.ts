import { readFileSync } from "node:fs";
import { PutItemCommand } from "@aws-sdk/client-dynamodb";
import { ResultLedger, run } from "lull-sessions";
import { expect, it } from "vitest";
import { localOptions, startEmulators } from "../../../../local/emulators.js";
import { HOUR } from "../../../../shared/core/base/duration.js";
import { dynamoClient } from "../../../../shared/ports/sdk.js";
import format1 from "../../../fixtures/format-1/config.js";
import format2 from "../../../fixtures/format-2/config.js";
import { hastyHost, Rig } from "../../../support/rig.js";

const contentOf = (results) =>
  results.map(({ id, timing, final, replaces, ...content }) => JSON.stringify(content)).sort();

it.for([
  [1, format1],
  [2, format2],
])(
  "finishes the windows of a format %i table, and still knows its events",
  async ([format, config], { onTestFinished }) => {
    const fixture = new URL(`../../../fixtures/format-${format}/table.json`, import.meta.url);
    const { clock, events, sent, items } = JSON.parse(readFileSync(fixture, "utf8"));
    const backend = await startEmulators();
    onTestFinished(backend.close);
    const client = dynamoClient(localOptions(backend.endpoints.dynamodb));
    for (const item of items) {
      const typed = Object.entries(item).map(([name, one]) => [
        name,
        typeof one === "number" ? { N: `${one}` } : { S: one },
      ]);
      await client.send(new PutItemCommand({ TableName: backend.tableName, Item: Object.fromEntries(typed) }));
    }

    const rig = new Rig(config, { backend, host: hastyHost(clock + HOUR) });
    await rig.ingest(events);
    expect(rig.stack.counts).toMatchObject({ accepted: 0, rejected: 0 });

    const ledger = new ResultLedger();
    for (const result of [...sent, ...(await rig.closeAt())]) ledger.add(result);
    expect(contentOf(ledger.results)).toEqual(contentOf((await run(config, events)).results));
    expect(rig.failures).toEqual([]);
  },
);
