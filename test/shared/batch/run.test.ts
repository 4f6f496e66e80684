import { run, stream } from "lull-sessions";
import { expect, it } from "vitest";
import { pipelineOf, seconds } from "../../support/timeline.js";

it("takes any iterable, and sees events as a queue would deliver them", async () => {
  const config = { pipelines: { p: pipelineOf({ timeFormat: "auto" }) } };
  const { results, rejects } = await run(config, new Set([{ user: 2n ** 60n, ts: new Date(0) }, "no object"]));
  expect(results).toMatchObject([{ key: "1152921504606846976", first: "1970-01-01T00:00:00.000Z", final: true }]);
  expect(rejects).toMatchObject([{ reason: "bad_json" }]);
});

it("streams a session as soon as later events close it, and rejects what is too far behind", async () => {
  const config = { watermark: { type: "event", delay: "5s" }, pipelines: { p: pipelineOf({}) } };
  const log = [];
  function* events() {
    for (const ts of [0, 100, 1, 200]) {
      log.push(`read ${ts}`);
      yield { user: "a", ts };
    }
  }
  for await (const { result, reject } of stream(config, events())) log.push(reject?.reason ?? seconds(result.start));
  expect(log).toEqual(["read 0", "read 100", 0, "read 1", "late", "read 200", 100, 200]);
});

it("needs a time field", async () => {
  await expect(run({ pipelines: { p: pipelineOf({ time: undefined }) } }, [])).rejects.toThrow("p.time is missing");
});
