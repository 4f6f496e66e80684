import { expect, it, onTestFinished, vi } from "vitest";
import { Telemetry } from "../../functions/telemetry.js";
import { noCounts } from "../../shared/core/base/outputs.js";

/** Gives a function that runs one invocation, and answers with its metrics and its log's lines. */
function container() {
  const lines = [];
  const spies = [process.stdout, process.stderr].map((stream) =>
    vi.spyOn(stream, "write").mockImplementation((text) => lines.push(JSON.parse(text))),
  );
  onTestFinished(() => {
    for (const spy of spies) spy.mockRestore();
  });
  const telemetry = new Telemetry("SweepFailures");
  return async (work) => {
    await telemetry.during({}, async () => work(telemetry));
    const all = lines.splice(0);
    const emf = all.find(({ _aws }) => _aws);
    const { Namespace = "Lull", Metrics = [] } = emf?._aws.CloudWatchMetrics[0] ?? {};
    expect(Namespace).toBe("Lull");
    return {
      metrics: Metrics.map(({ Name, Unit }) => `${Name} ${emf[Name]} ${Unit}`),
      logs: all.filter(({ _aws }) => !_aws),
    };
  };
}

it("publishes the age of overdue work at every sweep, and logs its cause only when there is some", async () => {
  const invoke = container();
  expect(await invoke((told) => told.overdue(0, undefined))).toEqual({ metrics: ["OverdueAge 0 Seconds"], logs: [] });
  expect(await invoke((told) => told.overdue(90_000, { pipeline: "p", cause: "results" }))).toMatchObject({
    metrics: ["OverdueAge 90 Seconds"],
    logs: [{ level: "WARN", message: "Work is overdue", pipeline: "p", cause: "results", overdueSeconds: 90 }],
  });
});

it("says once that an invocation ran out of time, and not again of the next", async () => {
  const invoke = container();
  expect(await invoke((told) => [told.outOfTime(), told.outOfTime()])).toMatchObject({
    metrics: ["OutOfTime 1 Count"],
    logs: [{ level: "WARN", message: expect.stringContaining("ran out of time") }],
  });
  expect(await invoke(() => {})).toEqual({ metrics: [], logs: [] });
});

it("publishes each count under its metric's name, and logs only the first five failures, without their keys", async () => {
  const { metrics, logs } = await container()((told) => {
    told.lag(2000);
    told.counted({ ...noCounts(), accepted: 1, filtered: 2, duplicate: 3, tooShort: 4, rejected: 5, results: 6 });
    told.continued(7);
    for (let failure = 0; failure < 8; failure++) told.failed(new Error("down"), { pipeline: "p", pk: "secret" });
  });
  const counts = [
    "Events",
    "Filtered",
    "Duplicates",
    "TooShort",
    "Rejects",
    "Results",
    "ContinuedSessions",
    "SweepFailures",
  ];
  expect(metrics.sort()).toEqual(
    ["WatermarkLag 2 Seconds", ...counts.map((name, at) => `${name} ${at + 1} Count`)].sort(),
  );
  expect([logs.length, JSON.stringify(logs).includes("secret")]).toEqual([5, false]);
});
