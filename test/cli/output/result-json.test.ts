import fc from "fast-check";
import { expect, it } from "vitest";
import { resultJson } from "../../../cli/output/result-json.js";
import { run } from "../../../shared/client/run.js";
import { holds } from "../../support/seeded.js";
import { pipelineOf } from "../../support/timeline.js";

const text = fc.string({ unit: fc.constantFrom(...'a!"#[\\]~\x7f\n\0é', "\ud800"), minLength: 1, maxLength: 3 });

it("writes a result as JSON.stringify does", async () => {
  const pipelines = {
    plain: pipelineOf({ aggregates: { notes: { list: "note" } } }),
    unkeyed: pipelineOf({ key: null }),
    compound: pipelineOf({ key: ["user", "note"] }),
    ruled: pipelineOf({ window: { type: "session", gap: "10s", maxDuration: "25s" } }),
  };
  const events = fc.array(fc.record({ user: text, note: text, ts: fc.nat(100) }), { minLength: 1 });
  await holds(
    fc.asyncProperty(events, async (events) => {
      const { results } = await run({ pipelines }, events);
      expect(results.length).toBeGreaterThanOrEqual(4);
      for (const result of [...results, { ...results[0], replaces: ["earlier"] }])
        expect(resultJson(result)).toBe(JSON.stringify(result));
    }),
  );
});
