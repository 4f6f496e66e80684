import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { DAY, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { folderOf, pathNameOf, writeFile } from "../../../../shared/service/landing/archive.js";
import { forward } from "../../../../shared/service/landing/forward.js";
import { land } from "../../../../shared/service/landing/land.js";
import { isReject, isResult, readBody } from "../../../../shared/service/landing/messages.js";
import {
  isPastRetention,
  partitionOf,
  pipelineRowOf,
  rowsOf,
  skFrom,
  skThrough,
  valuesIn,
} from "../../../../shared/service/landing/result-rows.js";
import { standing } from "../../../../shared/service/landing/standing.js";
import { landedPipelines, readResults } from "../../../../shared/service/landing/table-reader.js";
import { TableWriter } from "../../../../shared/service/landing/table-writer.js";
import { hastyHost } from "../../../support/rig.js";

const iso = (seconds) => new Date(seconds * SECOND).toISOString();

/** Times are in seconds. */
const resultOf = (id, [start, first, last, end], more) => ({
  ...{ id, pipeline: "p", key: "k", start: iso(start), first: iso(first), last: iso(last), end: iso(end) },
  ...{ count: 1, values: {}, timing: "on_time", final: false, replaces: [], ...more },
});
const RESULT = resultOf("r", [0, 0, 5, 15]);
const REJECT = { reason: "late", pipeline: "p" };

describe("a message", () => {
  it.each([
    { id: 1 },
    { pipeline: null },
    { start: "x" },
    { end: 0 },
    { last: undefined },
    { values: [] },
    { replaces: {} },
  ])("is no result with %j", (fault) =>
    expect([isResult(RESULT), isResult({ ...RESULT, ...fault })]).toEqual([true, false]),
  );

  it("is a reject if it has a reason, and a pipeline or null", () => {
    const values = [
      REJECT,
      { ...REJECT, pipeline: null },
      { ...REJECT, pipeline: 1 },
      { pipeline: "p" },
      null,
      readBody("{"),
    ];
    expect([values.map(isReject), isResult(null)]).toEqual([[true, true, false, false, false, false], false]);
  });
});

describe("the archive", () => {
  it("gives each pipeline a name that is safe in a path", () => {
    const names = [null, "a-b_1", "a/.b", "/a", "a/"].map(pathNameOf);
    expect(names.map((name) => name.replace(/-[\w-]{8}$/, "-HASH"))).toEqual([
      "_none",
      "a-b_1",
      "a_b-HASH",
      "_a-HASH",
      "a_-HASH",
    ]);
  });

  it.each([
    [resultOf("r", [0, 0, 4 * 86_400, 9e6]), "results/pipeline=p/day=1970-01-05"],
    [RESULT, "results/pipeline=p/day=1970-01-03"],
    [resultOf("r", [0, 0, 9e6, 9e6]), "results/pipeline=p/day=1970-01-11"],
    [REJECT, "rejects/pipeline=p/day=1970-01-10"],
  ])("files by the last event's day, between the first day and tomorrow: %#", (output, folder) => {
    expect(folderOf({ firstDay: "1970-01-03" }, output, 9 * DAY)).toBe(folder);
  });

  it("writes one line a message, in a file that is named by its content", async () => {
    const files = new Map();
    const bucket = { put: async (key, bytes) => files.set(key, String(gunzipSync(bytes))) };
    for (const bodies of [["{\r\n}", "[]"], ["{\r\n}", "[]"], ["1"]]) await writeFile({ bucket }, "f", bodies);
    const name = expect.stringMatching(/^f\/lull-[\w-]{22}\.jsonl\.gz$/);
    expect([...files]).toEqual([
      [name, "{  }\n[]\n"],
      [name, "1\n"],
    ]);
  });
});

describe("the lander", () => {
  async function landing(
    outputs,
    { has = ["table", "archive"], isOutOfTime = false, put = async () => {}, forwardTo } = {},
  ) {
    const [rows, files, failures] = [[], [], []];
    const bucket = {
      put: (key, bytes) => put(files.push([key.split("/")[0], String(gunzipSync(bytes)).split("\n").length - 1])),
    };
    const stores = { table: { write: async ({ id }) => rows.push(id) }, archive: { bucket, firstDay: "1970-01-01" } };
    const messages = outputs.map((output, at) => ({
      id: `m${at}`,
      body: JSON.stringify(output),
      sentAt: 0,
      forwardTo,
    }));
    const observer = { failed: ({ message }) => failures.push(message) };
    const failed = await land(
      { ...Object.fromEntries(has.map((name) => [name, stores[name]])), observer },
      messages,
      () => isOutOfTime,
    );
    return { rows, files, failed, failures };
  }

  it("archives results and rejects apart, each once, and puts only results in the table", async () => {
    expect(await landing([RESULT, REJECT, RESULT])).toEqual({
      rows: ["r", "r"],
      files: [
        ["results", 1],
        ["rejects", 1],
      ],
      failed: [],
      failures: [],
    });
  });

  it.each([
    ["Message m0 is not one of Lull's.", REJECT, { has: ["table"] }],
    ["Message m0 is not one of Lull's.", {}, { forwardTo: "q" }],
    ["Message m0 waits for q, which is no longer in forwardTo.", RESULT, { forwardTo: "q" }],
    ["The invocation is out of time.", RESULT, { has: ["archive"], isOutOfTime: true }],
    ["down", RESULT, { put: () => Promise.reject(new Error("down")) }],
  ])("hands a message back, and says: %s", async (message, output, options) => {
    expect(await landing([output], options)).toMatchObject({ failed: ["m0"], failures: [message] });
  });

  it.each([
    [15 * SECOND, false, 2],
    [15 * SECOND + 1, false, 1],
    [0, true, 0],
  ])("forwards by id and key for 15 seconds, while it has time: %#", async (ms, isOutOfTime, calls) => {
    const [host, sent, failures, down] = [hastyHost(), [], [], new Error("down")];
    async function send(messages) {
      sent.push(messages.map(({ id, group }) => `${id} ${group}`));
      host.clock += ms;
      return [{ index: 0, cause: "busy" }];
    }
    const forwarding = { host, queues: new Map([["q", { send }]]), retries: { send: () => Promise.reject(down) } };
    const messages = [{ id: "m", body: "{}", output: RESULT }];
    const left = await forward(forwarding, messages, () => isOutOfTime, { failed: (error) => failures.push(error) });
    expect([left, sent]).toEqual([messages, Array(calls).fill(['r ["p","k"]'])]);
    expect([failures[0].cause.message, failures[1]]).toEqual([expect.stringContaining("time left"), down]);
  });
});

describe("the results table", () => {
  it("has the released keys", () => {
    expect(rowsOf(RESULT)).toEqual([{ pk: '["p","k"]', sk: `${iso(0)}#r`, version: 1, body: JSON.stringify(RESULT) }]);
    const key = "x".repeat(126);
    expect([partitionOf("p", key), partitionOf("p", `${key}x`)]).toEqual([
      `["p","${key}"]`,
      expect.stringMatching(/^\["p",#[\w-]{43}\]$/),
    ]);
    expect([skFrom(-Infinity), skThrough(Infinity)]).toEqual(["0000-01-01T00:00:00.000Z", "9999-12-31T23:59:59.999Z$"]);
  });

  it.each([
    [[], 1000, 0],
    [["a"], 1, 2 ** 16],
    [["a"], 132, 2 ** 18],
  ])("notes that a result which replaces %j, and lasts %i s, reaches %i ms", (replaces, length, reach) => {
    const { pk, body } = pipelineRowOf(resultOf("r", [500, 500, 500 + length, 9e6], { replaces }));
    expect([pk, JSON.parse(body)]).toEqual(["pipelines", { pipeline: "p", reach }]);
  });

  it("keeps a result that replaces others for 14 days past its retention, and hides it at that retention", () => {
    const replacing = { ...RESULT, replaces: ["a"] };
    const [[plain], [kept]] = [rowsOf(RESULT, MINUTE - 1), rowsOf(replacing, MINUTE)];
    expect([plain.expires, kept.expires]).toEqual([60, 60 + 14 * 86_400]);
    expect([MINUTE - 1, MINUTE].map((now) => isPastRetention(kept, replacing, now))).toEqual([false, true]);
  });

  it("moves the values of a result of over 300 KiB to parts, which are joined by number", () => {
    const sized = (bytes) => ({
      ...RESULT,
      values: { text: "x".repeat(bytes - JSON.stringify({ ...RESULT, values: { text: "" } }).length) },
    });
    expect([rowsOf(sized(300 * 1024)).length, rowsOf(sized(300 * 1024 + 1)).map(({ pk }) => pk)]).toEqual([
      1,
      ["parts#r", "parts#r", '["p","k"]'],
    ]);
    const result = sized(2600 * 1024);
    const [main, ...parts] = rowsOf(result).reverse();
    expect([JSON.parse(main.body), valuesIn(parts).text === result.values.text]).toEqual([
      { ...RESULT, parts: 12 },
      true,
    ]);
  });

  describe("when it is read", () => {
    async function tableOf(...results) {
      const [stored, read] = [[], []];
      const range = async ({ pk, low, high, limit }) => {
        const found = stored.filter((row) => row.pk === pk && row.sk >= low && row.sk <= high);
        const page = found.sort((a, b) => (a.sk < b.sk ? 1 : -1)).slice(0, limit);
        if (pk !== "pipelines") read.push(page.length);
        return page;
      };
      const writer = new TableWriter({ put: async (row) => stored.push(row) }, hastyHost());
      for (const result of results) await writer.write(result);
      const search = (more) => readResults({ range }, { keys: ["k"], low: " ", below: "~", limit: 2, now: 0, ...more });
      const ids = async (more) => (await search(more)).results.map(({ id }) => id).join("");
      return { stored, read, range, search, ids };
    }
    const at = (id, start, more) => resultOf(id, [start, start, start, start + 1], more);
    const spread = (more) => [..."abcdefgh"].map((id, place) => at(id, place * 1000, more));

    it.each([
      ["of a pipeline that replaces nothing", spread()],
      ["that are final", spread({ final: true, replaces: ["x"] })],
    ])("takes one query for a page of results %s", async (_, results) => {
      const { read, search } = await tableOf(...results);
      expect([await search(), read]).toMatchObject([{ results: [{ id: "h" }, { id: "g" }], hasMore: true }, [4]]);
    });

    it("gives a range with its start and without its end, and says whether there is more", async () => {
      const { read, search, ids } = await tableOf(...spread({ replaces: ["x"] }), at("i", 1000, { pipeline: "other" }));
      const [low, below] = [`${iso(1000)}#b`, `${iso(3000)}#d`];
      expect([await search({ low, below: low }), read]).toEqual([{ results: [], hasMore: false }, []]);
      expect([await ids({ low, below, limit: 9 }), (await search({ low, below, pipeline: "p" })).hasMore]).toEqual([
        "cib",
        false,
      ]);
    });

    it("reads on, twice as much each time, past results that are replaced", async () => {
      const replaced = [..."cdefghijklmnopq"].map((id, place) => at(id, 10 + place, { final: true }));
      const { read, ids } = await tableOf(
        at("a", 0),
        at("b", 1),
        ...replaced,
        at("z", 99, { final: true, replaces: replaced.map(({ id }) => id) }),
      );
      expect([await ids(), read.slice(0, 3)]).toEqual(["zb", [4, 8, 8]]);
    });

    it("reads no further than a page needs, and on past one window's many results", async () => {
      const reports = [..."stuvwxyz"].map((id, place, all) => at(id, 9000, { replaces: all.slice(0, place) }));
      const { ids } = await tableOf(...spread(), ...reports);
      expect(await ids()).toBe("zh");
      const exact = await tableOf(...spread({ final: true }), at("z", 9000, { final: true, replaces: ["h"] }));
      expect([await exact.ids(), exact.read]).toEqual(["zg", [4]]);
    });

    it("goes by a pipeline's longest reach, and says so when a part is missing", async () => {
      const { stored, range, search } = await tableOf(
        at("a", 0, { replaces: ["x"] }),
        at("b", 1, { values: { text: "x".repeat(400_000) } }),
      );
      expect(await landedPipelines({ range })).toEqual([{ pipeline: "p", reach: 2 ** 16 }]);
      stored.splice(
        stored.findIndex(({ pk }) => pk === "parts#b"),
        1,
      );
      await expect(search()).rejects.toThrow("holds 1 of the 2 parts of result b");
    });
  });
});

describe("while the forerunner of a result has yet to land, that result", () => {
  const shown = (...results) =>
    [results, results.toReversed()].map((some) =>
      standing(some)
        .map(({ id }) => id)
        .sort()
        .join(""),
    );
  const unsure = { replaces: ["missing"], count: 2 };
  const FIXED = [10, 12, 18, 20];

  it.each([
    ["hides what its fixed window was before", [10, 12, 15, 20], {}, "b"],
    ["hides one of the same events", FIXED, { count: 2 }, "b"],
    ["shows a final one", FIXED, { final: true }, "ab"],
    ["shows another interval's", FIXED, { interval: "i" }, "ab"],
    ["shows one of more events", FIXED, { count: 3 }, "ab"],
    ["shows an earlier window", [9, 12, 18, 19], {}, "ab"],
    ["shows one with a later event", [10, 12, 19, 20], {}, "ab"],
    ["shows a later window", [11, 11, 18, 21], {}, "ab"],
  ])("%s", (_, times, more, ids) => {
    expect(shown(resultOf("a", times, more), resultOf("b", FIXED, unsure))).toEqual([ids, ids]);
  });

  it.each([
    ["hides a longer session, which may have been split", [5, 5, 15, 25], {}, "b"],
    ["hides a ruled one of its own length", [5, 5, 12, 15], { endedBy: "gap" }, "b"],
    ["shows a fixed window of its own length", [5, 5, 12, 15], {}, "ab"],
    ["shows a final session", [5, 5, 15, 25], { final: true }, "ab"],
    ["shows one that continues a sealed one", [5, 5, 15, 25], { continues: true }, "ab"],
    ["shows an interval", [5, 5, 15, 25], { interval: "i" }, "ab"],
    ["shows one whose events are all earlier", [5, 5, 9, 25], {}, "ab"],
    ["shows one whose events are all later", [19, 19, 19, 25], {}, "ab"],
    ["shows one that ends at its first event", [5, 5, 10, 10], {}, "ab"],
  ])("%s", (_, times, more, ids) => {
    expect(shown(resultOf("a", times, more), resultOf("b", [10, 10, 18, 20], unsure))).toEqual([ids, ids]);
  });

  it("shows a session that begins at its own last instant", () => {
    expect(shown(resultOf("a", [20, 20, 25, 35]), resultOf("b", [10, 10, 20, 20], unsure))).toEqual(["ab", "ab"]);
  });

  it.each([
    [{ count: 3, timing: "early" }, {}, "a"],
    [{ timing: "late" }, {}, "a"],
    [{}, { timing: "early" }, "a"],
    [{}, {}, "b"],
  ])("yields to another such result with more events, a later timing or a later id: %j and %j", (a, b, id) => {
    const session = (name, more) => resultOf(name, [10, 10, 18, 20], { ...unsure, endedBy: "gap", ...more });
    expect(shown(session("a", a), session("b", b))).toEqual([id, id]);
  });

  it("is unsure for as long as any forerunner of a forerunner is missing", () => {
    const [a, c] = [resultOf("a", FIXED), resultOf("c", FIXED, { replaces: ["b"] })];
    expect([shown(a, resultOf("b", FIXED, unsure), c)[0], shown(a, resultOf("b", FIXED), c)[0]]).toEqual(["c", "ac"]);
  });
});
