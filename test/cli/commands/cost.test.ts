import { expect, it } from "vitest";
import { lull } from "../../support/cli.js";
import { fileOf } from "../../support/files.js";

const cost = (...flags) =>
  lull(["cost", "examples/visits.jsonl", "--config", "lull.config.ts", "--sample", "200", ...flags]);
const estimate = async (...flags) => (await cost("--json", ...flags)).lines[0];

it("prints each bill by service, with its wait, what the extras add, and Flink's bill", async () => {
  const { stdout, stderr } = await cost("--rate", "5");
  expect(stdout).toMatch(
    /5 events\/s +on demand +provisioned +cheapest\n +DynamoDB( +\$[\d.]+){3}\n +SQS.*\n +Lambda.*\n +Total/,
  );
  expect(stdout).toMatch(/capacity: { read: \d+, write: \d+, indexRead: \d+, indexWrite: \d+ }/);
  expect(stdout).toMatch(/to its result +8\d s +8\d s +2\d\d s\n/);
  expect(stdout).toMatch(/would save .*Landing.*collector adds.*always-free.*\$163\.40 a month, and its Kinesis/s);
  expect(stderr).toContain("The sample is too short");
});

it("says when no props give results in time", async () => {
  const { stdout } = await cost("--rate", "5", "--within", "1m");
  expect(stdout).toContain("No props give results within 60 s. Raise --within, or lower the watermark's delay.");
  expect(stdout).not.toContain("cheapest");
});

it("charges DynamoDB by the metered units, at prices that can be overridden", async () => {
  const prices = fileOf("prices.json", '{"writeUnitsPerMillion":10,"readUnitsPerMillion":1}');
  const { unitsPerEvent, perMillion } = await estimate("--rate", "5", "--prices", prices);
  expect(unitsPerEvent.writeUnits).toBeGreaterThan(1);
  expect(perMillion.dynamodb).toBeCloseTo(10 * unitsPerEvent.writeUnits + unitsPerEvent.readUnits);
});

it("finds packed messages cheaper", async () => {
  const [single, packed] = await Promise.all(
    ["1", "100"].map((count) => estimate("--rate", "100", "--events-per-message", count)),
  );
  expect(packed.perMillion.sqs).toBeLessThan(single.perMillion.sqs);
  expect(packed.breakEvenRate).toBeGreaterThan(single.breakEvenRate);
});

it("refuses a price that it does not know", async () => {
  const { code, stderr } = await cost("--prices", fileOf("prices.json", '{"writes":1}'));
  expect([code, stderr]).toEqual([2, expect.stringContaining("writes is not one of writeUnitsPerMillion")]);
});
