import { label, run } from "lull-sessions";
import { describe, expect, it } from "vitest";
import { needsFor, read } from "../../../support/input.js";
import { END, pipelineOf, play, wait } from "../../../support/timeline.js";

const TIME = "2026-03-14T09:00:00Z";
const bridge = (detail, id = "e1") => ({ id, "detail-type": "Bought", source: "shop", time: TIME, detail });
const sns = (content, MessageId = "m1") => ({
  Type: "Notification",
  TopicArn: "topic",
  MessageId,
  Timestamp: TIME,
  Subject: "news",
  MessageAttributes: { app: { Type: "String", Value: "ios" } },
  Message: typeof content === "string" ? content : JSON.stringify(content),
});
const ANN = { user: "ann", ts: TIME, n: 1 };
const BOB = { user: "bob", ts: TIME, n: 2 };

const listing = (field, options) => ({ timeFormat: "auto", aggregates: { all: { list: field } }, ...options });
const onQueue = (options, ...bodies) => play(options, [...bodies.map((event) => ({ event })), END]);
const inFile = (options, ...saved) => run({ pipelines: { p: pipelineOf(options) } }, saved);
const summary = ({ results, rejects }) => [
  ...results.map(({ key, values }) => `${key}: ${values.all}`).sort(),
  ...rejects.map(({ reason }) => reason),
];

describe.each([onQueue, inFile])("%o", (where) => {
  it.each([
    ["n", {}, bridge(ANN), ["ann: 1"]],
    ["detail-type", { key: "detail.user", time: "time" }, bridge(ANN), ["ann: Bought"]],
    ["$envelope.source", {}, bridge({ ...ANN, source: "own" }), ["ann: shop"]],
    ["detail.source", {}, bridge({ ...ANN, source: "own" }), ["ann: own"]],
    ["n", { each: "detail.items" }, bridge({ ...ANN, items: [{ n: 5 }, {}] }), ["ann: 5,1"]],
    ["Subject", { key: "Message.user", time: "Timestamp" }, sns(ANN), ["ann: news"]],
    ["MessageAttributes.app.Value", {}, sns([ANN, BOB]), ["ann: ios", "bob: ios"]],
    ["Message.n", { key: "Message.user", time: "Timestamp" }, sns([ANN, BOB]), ["ann: 1", "bob: 2"]],
    ["n", { each: "Message" }, sns([ANN, BOB]), ["ann: 1", "bob: 2"]],
    ["n", { id: "$envelope.MessageId" }, sns([ANN]), ["ann: 1"]],
    ["n", {}, sns([ANN, 7]), ["ann: 1", "bad_json"]],
    ["detail-type", {}, sns(bridge(ANN)), ["ann: Bought"]],
    ["Message.detail.n", { key: "Subject" }, sns(bridge(ANN)), ["news: 1"]],
  ])("reads %s with %j from %j", async (field, options, envelope, expected) => {
    expect(summary(await where(listing(field, options), envelope))).toEqual(expected);
  });

  it("tells apart the events of one envelope that all have its id", async () => {
    const options = listing("n", { id: "$envelope.MessageId" });
    const envelope = sns([ANN, { ...ANN, n: 2 }]);
    expect(summary(await where(options, envelope, envelope))).toEqual(["ann: 1,2"]);
  });
});

describe("on the queue", () => {
  it.each(["source", "id", "detail"])("%s is the event's own, or blank", async (field) => {
    expect(summary(await onQueue(listing(field), bridge(ANN)))).toEqual(["ann: "]);
  });

  it("the event's own time comes before the envelope's", async () => {
    const { results } = await onQueue(listing("n", { time: "time??ts" }), bridge({ user: "a", ts: "2026-03-01" }));
    expect(results[0].first).toBe("2026-03-01T00:00:00.000Z");
  });

  it("a reject keeps the fields of the envelope that were named, and no others", async () => {
    const { rejects } = await onQueue(listing("detail-type"), bridge({ n: 1 }));
    expect(rejects[0].event).toEqual({ n: 1, "detail-type": "Bought" });
  });

  it.each([bridge, sns])("envelopes of one time keep the order in which they were sent, from %o", async (wrap) => {
    const steps = [0, 2, 4, 6, 8].flatMap((n) => [
      {
        event: wrap(
          [n, n + 1].map((n) => ({ ...ANN, n })),
          `id${n}`,
        ),
      },
      wait("100ms"),
    ]);
    const window = { type: "session", gap: "1m", maxEvents: 99 };
    const { results } = await play(listing("n", { window }), [...steps, END]);
    expect(results[0].values.all).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
  });
});

describe("in a file", () => {
  it("no field of the carried event is said to be missing", async () => {
    expect((await inFile(listing("n"), sns(ANN))).warnings).toEqual([]);
    expect((await read(JSON.stringify(sns(ANN)), {}, needsFor(listing("n")))).notices).toEqual([]);
  });

  it("a name that both the envelope and its event have gets a notice", async () => {
    const { notices } = await read(JSON.stringify(bridge({ ...ANN, id: 7 })), {}, needsFor(listing("n", { id: "id" })));
    expect(notices).toEqual([expect.stringContaining('Write "$envelope.id" or "detail.id"')]);
  });

  it("each carried event gets its own labels", async () => {
    const rows = [];
    const config = { pipelines: { p: pipelineOf(listing("n")) } };
    for await (const row of label(config, [sns([ANN, BOB]), sns(ANN)])) rows.push(row);
    expect(rows.map(({ user, eventIndex }) => [user, eventIndex])).toEqual([
      ["ann", 1],
      ["bob", 1],
      [undefined, 2],
    ]);
  });
});
