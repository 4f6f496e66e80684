import { mapValues } from "es-toolkit";
import { createIngestHandler } from "../../functions/ingest.js";
import { createSweepHandler } from "../../functions/sweep.js";
import { recordOf } from "../../local/poller.js";
import { memoryJournal } from "../../local/stack.js";
import { SECOND } from "../../shared/core/base/duration.js";
import { addCounts } from "../../shared/core/base/outputs.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { CLOCK_SKEW, FUNCTION_TIMEOUT } from "../../shared/service/settings/durations.js";
import { releasedHandlers } from "../support/release.js";
import { START } from "./pipelines.js";

/** Lambda's part: three ingestors and two sweepers, each the real handler in a container that can stall, die or vanish. */
export class Containers {
  nextSweep = START;
  private readonly all;
  private readonly plans;

  constructor(private readonly world) {
    const { scenario, random } = world;
    this.plans = scenario.configs.map((config) => createPlan(this.withSlowFunctions(config)));
    // Each goes over to a new deploy at a time of its own, within a minute.
    this.all = ["ingest", "ingest", "ingest", "sweep", "sweep"].map((kind) => ({
      kind,
      journal: memoryJournal(),
      deployedAt: this.plans.length > 1 ? scenario.from + random.int(0, 60) * SECOND : Infinity,
    }));
  }

  invokeSome() {
    const { scheduler, random, queues, faults, scenario } = this.world;
    for (const container of this.all) {
      if (container.deadline <= scheduler.clock) container.process.isDead = true;
      if (container.process?.isDead) {
        container.process.onUnseenTrouble();
        Object.assign(container, { process: undefined, deadline: undefined });
      }
      if (container.deadline !== undefined) continue;
      // Two invocations that meet at one key may both send its results, so a seed without faults has none that overlap.
      if (scenario.isFaultless && this.all.some(({ deadline }) => deadline !== undefined)) continue;
      if (container.kind === "sweep" && this.nextSweep <= scheduler.clock) {
        // A schedule can fire twice.
        this.nextSweep = scheduler.clock + (faults.isOn && random.chance(0.2) ? 0 : random.int(30, 90) * SECOND);
        this.invoke(container, {}, [], () => {});
        continue;
      }
      const queue = container.kind === "sweep" ? queues.work : queues.input;
      if (queue.nextDue > scheduler.clock) continue;
      const batch = queue.take(
        container.kind === "sweep" ? 1 : random.int(1, scenario.batchSize),
        scenario.settings.visibilityTimeout,
      );
      if (batch.length === 0) continue;
      this.invoke(container, { Records: batch.map(recordOf) }, batch, (reply) => {
        const failed = reply?.batchItemFailures.map(({ itemIdentifier }) => itemIdentifier) ?? [];
        const done = batch.filter(({ id }) => !failed.includes(id));
        queue.remove(done);
        for (const { body } of done) if (!container.process.copied.has(body)) this.world.unhandled.delete(body);
      });
    }
  }

  private invoke(container, event, batch, onReply) {
    const { scheduler, faults } = this.world;
    const deploy = scheduler.clock >= container.deployedAt ? 1 : 0;
    if (container.process && faults.strikes("recycled"))
      Object.assign(container, { process: undefined, journal: memoryJournal() });
    if (!container.process || container.deploy !== deploy) this.boot(container, deploy);
    Object.assign(container.process, { copied: new Set(), onUnseenTrouble: () => this.world.excuse(batch) });
    const deadline = scheduler.clock + FUNCTION_TIMEOUT;
    container.deadline = deadline;
    container
      .handle(event, { getRemainingTimeInMillis: () => deadline - scheduler.clock })
      .then(onReply, container.noteError)
      .then(() => Object.assign(container, { deadline: undefined }));
  }

  /** There is one clock, so a slow function holds up every container. */
  private withSlowFunctions(config) {
    const { world } = this;
    const slow =
      (call) =>
      (...args) => {
        if (world.isInStory("slowFunctions")) world.scheduler.clock += world.scenario.slowness;
        return call(...args);
      };
    const slowed = ({ aggregates: { own, ...others }, ...pipeline }) => ({
      ...pipeline,
      aggregates: { ...others, ...(own && { own: { ...own, add: slow(own.add), result: slow(own.result) } }) },
    });
    return { ...config, pipelines: mapValues(config.pipelines, slowed) };
  }

  private boot(container, deploy) {
    const { world } = this;
    const { faults, scenario, scheduler, random } = world;
    const process = { skew: scenario.hasSkew ? random.int(-CLOCK_SKEW / 2, CLOCK_SKEW / 2) : 0 };
    const isReleased = scenario.story === "upgrade" && deploy === 0;
    // The release refuses today's items and messages, as it should.
    const expected = isReleased
      ? /injected|time left|keys unread|kept changing|format version 3|not iterable/
      : /injected|time left|keys unread|kept changing/;
    const noteError = (error) => expected.test(error.message) || world.errors.push(error);
    const dependencies = {
      plan: this.plans[deploy],
      settings: scenario.settings,
      host: scheduler.hostFor(process),
      table: faults.table(process, world.table, (call, subject) => world.refuses(call, subject)),
      queues: Object.fromEntries(
        Object.entries(world.queues).map(([name, queue]) => [
          name,
          faults.queue(process, queue, () => world.refusesSends(name)),
        ]),
      ),
      observer: { counted: (counts) => addCounts(world.counts, counts), lag() {}, failed: noteError },
    };
    const handle = isReleased
      ? releasedHandlers(scenario.configs[0], dependencies, container.journal, scenario.release)[container.kind]
      : container.kind === "sweep"
        ? createSweepHandler(dependencies)
        : createIngestHandler(dependencies, container.journal);
    Object.assign(container, { process, deploy, handle, noteError });
  }
}
