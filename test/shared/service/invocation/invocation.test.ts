import { describe, expect, it } from "vitest";
import { SECOND } from "../../../../shared/core/base/duration.js";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { OutOfTimeError } from "../../../../shared/ports/host.js";
import { Pace } from "../../../../shared/service/invocation/pace.js";
import { isOutage, withRetries } from "../../../../shared/service/invocation/retries.js";
import { maySend, takesWork } from "../../../../shared/service/invocation/services.js";
import { withTimeLimits } from "../../../../shared/service/invocation/time-limits.js";
import { hastyHost, NOW } from "../../../support/rig.js";
import { sessions, Workbench } from "../workbench.js";

it("takes work for 30 seconds of its minute, and sends for 40", () => {
  const bench = new Workbench();
  const services = bench.services();
  const allowedAt = (ms) => {
    bench.host.clock = NOW + ms;
    return `${takesWork(services)} ${maySend(services)}`;
  };
  expect([29_999, 30_000, 39_999, 40_000].map(allowedAt)).toEqual([
    "true true",
    "false true",
    "false true",
    "false false",
  ]);
});

it.each([
  ["grows to what would fit five seconds", 10, 1000, 50],
  ["grows to 500 at most", 10, 0, 500],
  ["stays if it was small only for lack of work", 1, 5000, 10],
  ["shrinks after a slow one", 10, 10_000, 5],
  ["keeps one key however slow", 0, 60_000, 1],
])("has a slice that %s", (_, keys, elapsed, next) => {
  const pace = new Pace();
  pace.observe(keys, elapsed);
  expect(pace.keys).toBe(next);
});

const THROTTLED = { name: "ThrottlingException" };
const BROKEN = { $metadata: { httpStatusCode: 500 } };

it.each([
  ...[THROTTLED, BROKEN, new OutOfTimeError()],
  ...["ProvisionedThroughputExceededException", "RequestLimitExceeded", "TimeoutError"].map((name) => ({ name })),
  ...["ECONNRESET", "EPIPE", "ETIMEDOUT", "ENOTFOUND", "EAI_AGAIN", "EHOSTUNREACH"].map((code) => ({ code })),
])("takes %j for an outage", (error) => expect(isOutage(error)).toBe(true));

it.each([undefined, null, new Error("bad"), { code: "NO_EPIPE" }, { $metadata: { httpStatusCode: 499 } }])(
  "takes %j for the work's own fault",
  (error) => expect(isOutage(error)).toBe(false),
);

describe("a call to the table", () => {
  /** Each try takes `takes` ms and fails. Answers with the wait after each. */
  async function triesOf(error, until = Infinity, takes = 0) {
    const [waits, host] = [[], { clock: 0, now: () => host.clock, random: () => 0.5 }];
    host.sleep = async (ms) => {
      waits[waits.length - 1] = ms;
      host.clock += ms;
    };
    const get = async () => {
      waits.push(0);
      host.clock += takes;
      throw error;
    };
    await expect(withRetries({ get }, host, until).get([])).rejects.toBe(error);
    return waits;
  }

  it("is tried once for its own fault, three times in an outage, and long under throttling", async () => {
    expect([await triesOf(new Error("bad")), await triesOf(BROKEN)]).toEqual([[0], [25, 50, 0]]);
    expect(await triesOf(THROTTLED)).toEqual([25, 50, 100, 200, 400, ...Array(144).fill(500), 0]);
  });

  it("neither waits nor is tried again once its time is up", async () => {
    expect([await triesOf(THROTTLED, 75), await triesOf(THROTTLED, 10, 10)]).toEqual([[25, 50], [0]]);
  });

  it.each(["get", "put", "delete", "list", "due"])("to %s is made again as it was", async (name) => {
    const [failures, args] = [[BROKEN], name === "due" ? [1] : [1, 2]];
    const call = async (...given) => (failures.length > 0 ? Promise.reject(failures.pop()) : given);
    expect(await withRetries({ [name]: call }, new Workbench().host, Infinity)[name](...args)).toEqual(args);
  });
});

describe("a time limit", () => {
  const planOf = (options) => createPlan({ pipelines: { p: sessions(options) } });
  const limited = (key) => withTimeLimits(planOf({ key: ["user", key] }), SECOND, hastyHost()).pipelines[0].spec.key[1];

  it("costs nothing where it is off, or the config has no function", () => {
    const [plain, withFunction] = [planOf(), planOf({ key: () => 1 })];
    expect(withTimeLimits(plain, SECOND)).toBe(plain);
    expect(withTimeLimits(withFunction, 0)).toBe(withFunction);
  });

  it("is a quarter of a second for a minute after a hang, however many more there are", () => {
    const host = hastyHost();
    const hang = () => {
      for (;;);
    };
    const { key } = withTimeLimits(planOf({ key: hang }), 251, host).pipelines[0].spec;
    for (const [time, limit] of [
      [0, 251],
      [59_999, 250],
      [60_000, 251],
    ]) {
      host.clock = NOW + time;
      expect(key).toThrow(`it was stopped after running for ${limit}ms`);
    }
  });

  it("covers a function in a list, and passes on its arguments and whatever it throws", () => {
    const key = (a, b) => {
      if (a === null) throw a;
      return a + b;
    };
    expect([limited(key) === key, limited(key)(1, 2)]).toEqual([false, 3]);
    return expect((async () => limited(key)(null))()).rejects.toBe(null);
  });
});
