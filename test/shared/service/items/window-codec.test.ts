import { expect, it } from "vitest";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { emptyWindow } from "../../../../shared/core/machine/window.js";
import { windowCodec } from "../../../../shared/service/items/windows/window-codec.js";

const [pipeline] = createPlan({ pipelines: { p: { window: { type: "session", gap: "10s" } } } }).pipelines;
const sound = { ...emptyWindow(pipeline, { start: 10, end: 20 }, 15), count: 1, pending: 1 };
const codec = windowCodec(pipeline);

it("gives back the window that it stored", () => {
  expect(codec.decode(JSON.parse(JSON.stringify(codec.encode(sound))), [])).toEqual(sound);
});

it.each([{ first: 9 }, { last: 14 }, { last: 21 }, { pending: 2 }])("refuses to store a window with %j", (fault) => {
  expect(() => codec.encode({ ...sound, ...fault })).toThrow(Object.entries(fault)[0].join(" "));
});
