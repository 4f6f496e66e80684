import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { END_OF_TIME, MAX_MESSAGE_BYTES } from "../../../../shared/core/base/limits.js";
import { jsonBytes } from "../../../../shared/core/events/json.js";
import { emit } from "../../../../shared/core/machine/emit.js";
import { fitResult } from "../../../../shared/core/machine/fit.js";
import { historyThrough } from "../../../../shared/core/machine/history.js";
import { describeWindow } from "../../../../shared/core/machine/result.js";
import { absorb, canAbsorb } from "../../../../shared/core/machine/window.js";
import { definitionOf, OneKey, picky, RULED, windowOf } from "./one-key.js";

const iso = (ms) => new Date(ms).toISOString();
const fake = (name, more) => ({
  name,
  signature: name,
  init: () => 0,
  merge: (a, b) => a + b,
  result: (state) => state,
  ...more,
});

describe("a result that is too large for a message", () => {
  const textOf = (bytes) => "x".repeat(bytes - 2);

  it("is left alone if it just fits", () => {
    const result = { values: { text: textOf(MAX_MESSAGE_BYTES - '{"values":{"text":}}'.length) } };
    expect(fitResult(result)).toBe(result);
  });

  it("gives up a text that is too long by itself", () => {
    expect(fitResult({ values: { text: textOf(MAX_MESSAGE_BYTES) } })).toEqual({
      values: { text: null },
      truncated: ["text"],
    });
  });

  it("keeps its small values whole, and shares the rest of the room between the others", () => {
    const list = Array(20_000).fill(textOf(99));
    const values = { b: list, none: null, flag: true, count: 1, small: [1], text: textOf(MAX_MESSAGE_BYTES), a: list };
    const fitted = fitResult({ values, truncated: ["small"] });
    expect(fitted).toMatchObject({
      values: { none: null, flag: true, count: 1, small: [1], text: null },
      truncated: ["b", "small", "text", "a"],
    });
    expect(MAX_MESSAGE_BYTES - jsonBytes(fitted)).toSatisfy((spare) => spare >= 0 && spare < 200);
    expect(fitted.values.a.length - fitted.values.b.length).toSatisfy((more) => more === 0 || more === 1);
  });

  it("fills its room to the byte", () => {
    const room = MAX_MESSAGE_BYTES - jsonBytes({ values: { list: null }, truncated: ["list"] });
    const keptOf = (bytes) => fitResult({ values: { list: [1, textOf(bytes - 4), textOf(99)] } }).values.list.length;
    expect([keptOf(room), keptOf(room + 1)]).toEqual([2, 1]);
  });
});

it("describes a window with its spilled states merged in, and names each value that has a caveat once", () => {
  const caveats = { a: "truncated", b: "truncated", c: "partial", d: undefined };
  const aggregates = Object.entries(caveats).map(([name, caveat]) => fake(name, { caveat: () => caveat }));
  const window = windowOf(0, 10, {
    first: 1,
    last: 4,
    values: [1, 2, 3, 4],
    partial: ["a", "c", "d"],
    interval: 0,
    continues: true,
  });
  expect(describeWindow({ name: "p", aggregates }, "k", window, [[10, 10, 10, 10]])).toStrictEqual({
    ...{
      id: "",
      pipeline: "p",
      key: "k",
      start: iso(0),
      end: iso(10),
      first: iso(1),
      last: iso(4),
      durationMs: 3,
      count: 1,
    },
    ...{
      values: { a: 11, b: 12, c: 13, d: 14 },
      timing: "on_time",
      final: false,
      replaces: [],
      interval: 0,
      continues: true,
    },
    ...{ truncated: ["a", "b"], partial: ["a", "c", "d"] },
  });
  expect(Object.keys(describeWindow({ aggregates: [] }, "k", windowOf(0, 10), [])).at(-1)).toBe("replaces");
});

describe("a result's id", () => {
  it("is the one that release 0.2.0 gives, for a consumer and for a chain", () => {
    const key = new OneKey({ window: RULED }).add([5, "out"], [5, "out"], [5, "out"]).to(99);
    expect([...key.results, ...key.sealed].map(({ id }) => id)).toEqual([
      ...["70JX6PmANfueQe0gQPRQFH", "0LkcuTOhEUSrSlH8boqWSb", "064xUEtvy5A6HTPyfGSfR9"],
      ...["hNIBNcUZ7x2p_SoOA9siy3", "ZbDvddyLflTmqMCSUBlu6e", "xl_BvGhi_lS_WShjwZaEvb"],
    ]);
    expect(key.sealed[0]).toMatchObject({ final: true, time: 5, endedBy: "end" });
  });

  it("never begins with a hyphen", () => {
    const { results } = new OneKey().add(...range(0, 8000, 20)).to(END_OF_TIME);
    expect(results.map(({ id }) => id).filter((id) => !/^\w[\w-]{21}$/.test(id))).toEqual([]);
    expect(results.filter(({ id }) => id.startsWith("_")).length).toBeGreaterThan(6);
  });
});

describe("a window that is reported", () => {
  function emitted(more, occasion, options) {
    const key = new OneKey(options);
    const window = windowOf(0, 10, more, key.pipeline);
    emit(key.pipeline, null, window, { timing: "on_time", sealed: false, ...occasion }, key.sink);
    return Object.assign(key, { window });
  }

  it.each([
    [5000, "on_time", ["on_time true 5000"]],
    [5001, "on_time", ["early false 5000", "on_time true 2"]],
    [10_000, "late", ["late false 5000", "late false 5000", "late true 2"]],
  ])("replaces %i results in steps of 5,000, each of which replaces the one before", (count, timing, steps) => {
    const { results, sink } = emitted({ replaces: range(count).map(String) }, { timing, sealed: true });
    expect(results.map((one) => `${one.timing} ${one.final} ${one.replaces.length}`)).toEqual(steps);
    expect([results.slice(1).map(({ replaces }) => replaces[0]), sink.counts.results]).toEqual([
      results.slice(0, -1).map(({ id }) => id),
      steps.length,
    ]);
  });

  it("starts afresh when discarding, and otherwise remembers the result to replace", () => {
    const full = { values: [5], spilled: [], partial: ["total"] };
    const aggregates = { total: picky(() => false) };
    const kept = emitted(full, {}, { aggregates });
    expect([kept.window, kept.sealed]).toMatchObject([
      { ...full, count: 1, pending: 0, replaces: [kept.results[0].id] },
      [],
    ]);
    const { window } = emitted(full, {}, { aggregates, mode: "discarding" });
    expect(window).toEqual(windowOf(0, 10, { count: 0, pending: 0, values: [null], results: 1 }));
  });

  it("becomes a reject with all its states if a user's function throws, but not if it has nothing to say", () => {
    const aggregates = { total: picky((total) => total > 2) };
    const { rejects, sink } = emitted({ values: [2] }, { extra: [[1]] }, { aggregates });
    const event = {
      key: null,
      start: iso(0),
      end: iso(10),
      first: iso(0),
      last: iso(0),
      count: 1,
      states: { total: [1, 2] },
    };
    const detail = expect.stringMatching(/^The window could not be finished.*no/);
    expect([rejects, sink.counts.rejected]).toEqual([
      [{ reason: "bad_value", pipeline: "p", detail, event, identity: expect.any(String) }],
      1,
    ]);
    expect(emitted({ values: [2] }, { extra: [[1]], timing: undefined }, { aggregates }).rejects).toEqual([]);
  });

  it("lets a fault of Lull's own through", () => {
    const key = new OneKey().add(0);
    key.sink.result = () => undefined.x;
    expect(() => key.to(99)).toThrow(TypeError);
    expect(() => Object.assign(key, { state: { windows: null } }).put(500)).toThrow(TypeError);
  });

  it("is told of as continuing only when it is sealed", () => {
    const key = new OneKey({ early: { count: 1 } }).add(0).to(10);
    let continued = 0;
    key.sink.continued = () => continued++;
    expect([key.add(5) && continued, key.to(99) && continued, key.add(200).to(300) && continued]).toEqual([0, 1, 1]);
  });

  it("counts for a chain in the period that it was cut from", () => {
    const { sealed } = new OneKey({ window: { ...RULED, cutEvery: "1s" } }).add(995, 1005).to(2000);
    expect(sealed.map(({ time }) => time)).toEqual([999, 1015]);
  });
});

describe("two windows that merge", () => {
  const definition = { aggregates: [] };
  const merged = (a, b) => {
    absorb(definition, a, b);
    return a;
  };
  const one = () =>
    windowOf(0, 20, { first: 1, last: 9, since: 5, results: 2, replaces: ["a"], spilled: [1], partial: ["x", "y"] });
  const other = () =>
    windowOf(3, 30, {
      first: 4,
      last: 12,
      since: 7,
      results: 1,
      replaces: ["b"],
      spilled: [2],
      partial: ["y", "z"],
      continues: true,
    });

  it("make one that covers both, whichever takes in the other", () => {
    const both = { start: 0, end: 30, first: 1, last: 12, since: 5, count: 2, pending: 2, results: 2, continues: true };
    expect(merged(one(), other())).toMatchObject({
      ...both,
      replaces: ["a", "b"],
      spilled: [1, 2],
      partial: ["x", "y", "z"],
    });
    expect(merged(other(), one())).toMatchObject(both);
    expect(merged(windowOf(0, 1), one())).toMatchObject({ replaces: ["a"], partial: ["x", "y"] });
  });

  it("wait for a trigger only since an event that is unreported", () => {
    const reported = () => ({ ...one(), pending: 0 });
    expect([merged(reported(), other()).since, merged(other(), reported()).since]).toEqual([7, 7]);
  });

  it("cannot if any user's merge throws", () => {
    const { aggregates } = definitionOf({
      aggregates: { fine: picky(() => false), total: picky((total) => total > 2) },
    });
    expect([1, 2].map((total) => canAbsorb({ aggregates }, { values: [0, 1] }, { values: [0, total] }))).toEqual([
      true,
      false,
    ]);
  });
});

describe("a history", () => {
  const definition = { aggregates: [fake("a"), fake("skipped"), fake("b")], history: { for: 10, values: ["a", "b"] } };
  const earlier = { count: 2, since: 5, last: 40, states: { a: 100, b: 200 } };
  const through = (past, more) =>
    historyThrough(definition, past, windowOf(50, 60, { values: [1, 2, 3], ...more }), [[10, 20, 30]]);

  it("goes on with a session's own and spilled states", () => {
    expect(through(earlier)).toEqual({ count: 3, since: 5, previous: 40, last: 50, states: { a: 111, b: 233 } });
    expect(through(earlier, { first: 1, last: 30 })).toMatchObject({ since: 1, last: 40 });
    expect(through({ ...earlier, last: 39 })).toEqual({ count: 1, since: 50, last: 50, states: { a: 11, b: 33 } });
  });

  it.each([
    [{ ...earlier, states: { a: 100 } }, {}],
    [{ ...earlier, partial: ["b"] }, {}],
    [undefined, { partial: ["b", "skipped"] }],
  ])("is partial in a value that any session lacked: %#", (past, more) => {
    expect(through(past, more).partial).toEqual(["b"]);
  });

  it("includes the spilled states of sessions that are not sealed", () => {
    const aggregates = { total: { sum: "n" } };
    const options = { aggregates, history: { for: "1s", values: ["total"] }, allowedLateness: "1s" };
    const [key, spilled] = [1, 10].map((n) => new OneKey(options).add({ ts: 0, n }));
    key.sink.spilledStatesOf = () => [spilled.state.windows[0].values];
    expect(key.to(10).results[0].history.values).toEqual({ total: 11 });
  });

  it("makes a session wait for those before it that are out of sight, and counts those that are only read", () => {
    const options = { history: { for: "1s" }, allowedLateness: "1s" };
    const [copy] = new OneKey(options).add(0).state.windows;
    const key = new OneKey(options).add(20, 40, 60).to(99, { copies: [copy], unseenFrom: 60 });
    expect(key.results.map(({ history }) => history.index)).toEqual([2, 3]);
    expect([key.to(2000, { copies: [], unseenFrom: 40 }).state.windows.length, key.state.history.count]).toEqual([
      2, 1,
    ]);
    expect(new OneKey().add(20).to(99, { copies: [], unseenFrom: 0 }).results).toHaveLength(1);
  });
});
