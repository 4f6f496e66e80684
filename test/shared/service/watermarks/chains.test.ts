import { expect, it } from "vitest";
import { readControl } from "../../../../shared/service/items/control.js";
import { setTimers } from "../../../../shared/service/items/timers.js";
import { earliestOwed } from "../../../../shared/service/watermarks/chains.js";
import { manual, Rig, tableWith } from "../../../support/rig.js";

it("misses no timer that an old container moves back to its own partition during the look", async () => {
  const rig = new Rig(manual({ allowedLateness: "1m" }));
  await rig.closeAt(0);
  rig.deploy(manual({}));
  await rig.ingest([{ user: "a", ts: 0 }]);
  const access = rig.stack.dependencies;
  const control = await readControl(access);
  const [pipelineId] = Object.keys(control.pipelines);
  const timer = rig.lasting.find(({ sk }) => sk.startsWith("timer#"));

  let hasMoved = false;
  async function list(pk, range) {
    if (pk === timer.pk && !hasMoved) {
      hasMoved = true;
      await setTimers(access, { pipelineId, sealOffset: 60_000, shard: 0 }, [
        { pk: JSON.stringify([pipelineId, "a"]), due: 70_000 },
      ]);
      await access.table.delete(timer);
    }
    return access.table.list(pk, range);
  }
  expect(await earliestOwed({ ...access, table: tableWith(access.table, { list }) }, control, pipelineId)).toBe(10_000);
});
