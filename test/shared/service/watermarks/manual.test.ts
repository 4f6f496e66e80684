import { range } from "es-toolkit";
import { expect, it } from "vitest";
import { requestWatermark } from "../../../../shared/client/operations.js";
import { MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { readControl } from "../../../../shared/service/items/control.js";
import { DEFAULT_SETTINGS } from "../../../../shared/service/settings/settings.js";
import { manual, Rig } from "../../../support/rig.js";

const published = async (rig) => Object.values((await readControl(rig.stack.dependencies)).pipelines)[0].watermark;

it("publishes a watermark that is set once a minute", async () => {
  const rig = new Rig(manual({}), { settings: { ...DEFAULT_SETTINGS, wakeEvery: 0 } });
  for (const minute of range(1, 11)) {
    rig.host.clock += SECOND;
    await requestWatermark(rig.stack.dependencies, minute * MINUTE);
    await rig.pass(1);
  }
  expect(await published(rig)).toBeGreaterThanOrEqual(8 * MINUTE);
});

it("lets a mistake be put right while it waits", async () => {
  const rig = new Rig(manual({}));
  await requestWatermark(rig.stack.dependencies, Date.UTC(2062, 0));
  await rig.pass(1);
  await requestWatermark(rig.stack.dependencies, Date.UTC(2026, 0));
  await rig.pass(3);
  expect(await published(rig)).toBe(Date.UTC(2026, 0));
});
