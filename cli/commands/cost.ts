import { readFileSync } from "node:fs";
import { sumBy } from "es-toolkit";
import {
  type Bill,
  breakEvenRate,
  flinkMonthly,
  monthlyBill,
  type Profile,
  SECONDS_PER_MONTH,
} from "../../local/cost/estimate.js";
import { MeteredStack } from "../../local/cost/metered.js";
import { LIST_PRICES, type Prices } from "../../local/cost/prices.js";
import { wholeInputPlan } from "../../shared/batch/file-plan.js";
import { sendable } from "../../shared/client/producer.js";
import { groupBy } from "../../shared/core/base/collections.js";
import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { ConfigError, messageOf } from "../../shared/core/base/errors.js";
import { type Plan, planOf } from "../../shared/core/config/plan.js";
import { parseConfig } from "../../shared/core/config/schema.js";
import { jsonBytes } from "../../shared/core/events/json.js";
import { Unreadable } from "../../shared/core/events/parse.js";
import { BATCHING_WINDOW } from "../../shared/service/settings.js";
import { type ConfigFlags, configFor } from "../config-flags.js";
import { needsOf } from "../input/needs.js";
import { type InputOptions, openInput } from "../input/open.js";
import { previewer } from "../input/preview.js";
import { counted, grouped, say } from "../output/terminal.js";

export interface CostFlags extends ConfigFlags, InputOptions {
  rate?: number;
  eventsPerMessage: number;
  sample: number;
  prices?: string;
  json?: boolean;
}

function readPrices(path: string | undefined): Prices {
  if (path === undefined) return LIST_PRICES;
  try {
    const overrides = JSON.parse(readFileSync(path, "utf8"));
    for (const [name, price] of Object.entries(overrides)) {
      if (!Object.hasOwn(LIST_PRICES, name))
        throw new Error(`${name} is not one of ${Object.keys(LIST_PRICES).join(", ")}`);
      if (typeof price !== "number" || price < 0) throw new Error(`${name} must be a number of dollars`);
    }
    return { ...LIST_PRICES, ...overrides };
  } catch (error) {
    throw new ConfigError(`--prices ${path}: ${messageOf(error)}`);
  }
}

/** The start of the file, in time order. An event that no pipeline takes keeps its place after the one before. */
async function readSample(path: string, plan: Plan, flags: CostFlags): Promise<{ at: number; event: unknown }[]> {
  const sample: { at: number; event: unknown }[] = [];
  let at = Number.NaN;
  const previews = plan.roots.map((pipeline) =>
    previewer(pipeline, ({ time }) => {
      at = time;
    }),
  );
  const input = await openInput(path, needsOf(plan), flags, say);
  const pieces = input.read((parsed) => {
    const event = sendable(parsed);
    if (event instanceof Unreadable || sample.length >= flags.sample) return;
    for (const preview of previews) preview(event);
    if (!Number.isNaN(at)) sample.push({ at, event });
  });
  for await (const _ of pieces) if (sample.length >= flags.sample) break;
  if (sample.length === 0) throw new Error('No pipeline takes any event of the file; "lull run" shows why.');
  return sample.sort((a, b) => a.at - b.at);
}

export async function cost(path: string, flags: CostFlags): Promise<void> {
  const prices = readPrices(flags.prices);
  const config = await configFor(path, flags);
  const sample = await readSample(path, wholeInputPlan(config), flags);
  // The sample is played as live traffic, whatever the config's watermark.
  const { watermark, pipelines } = parseConfig(config);
  const delay = watermark.type === "manual" ? MINUTE : watermark.delay;
  const plan = planOf({ watermark: { type: "clock", delay, maxFuture: Infinity }, pipelines });

  const { eventsPerMessage } = flags;
  const metered = new MeteredStack(plan, sample[0]!.at, eventsPerMessage);
  for (const [at, batch] of groupBy(sample, (one) => Math.ceil(one.at / BATCHING_WINDOW) * BATCHING_WINDOW)) {
    await metered.play({ at, events: batch.map(({ event }) => event) });
  }
  await metered.close();
  const perIdleSweep = await MeteredStack.idleSweep(plan);
  const bytesPerEvent = sumBy(sample, ({ event }) => jsonBytes(event)) / sample.length;
  const profile: Profile = {
    perEvent: metered.perEvent(sample.length, perIdleSweep),
    perIdleSweep,
    bytesPerEvent,
    eventsPerMessage,
  };

  const rate = flags.rate ?? (sample.length * SECOND) / Math.max(SECOND, sample.at(-1)!.at - sample[0]!.at);
  const [idle, monthly] = [monthlyBill(profile, 0, prices), monthlyBill(profile, rate, prices)];
  // Any traffic at all brings a few fixed charges, which are no part of the price of an event.
  const trickle = monthlyBill(profile, Number.EPSILON, prices);
  const millions = (rate * SECONDS_PER_MONTH) / 1e6;
  const perMillion = Object.fromEntries(
    LINES.map(([line]) => [line, (monthly[line] - trickle[line]) / millions]),
  ) as unknown as Bill;
  const estimate = {
    events: sample.length,
    rate,
    unitsPerEvent: profile.perEvent,
    idle,
    perMillion,
    monthly,
    flinkMonthly: flinkMonthly(prices),
    breakEvenRate: breakEvenRate(profile, prices),
  };
  console.log(flags.json ? JSON.stringify(estimate) : describe(estimate));
}

const LINES: [keyof Bill, string][] = [
  ["dynamodb", "DynamoDB"],
  ["sqs", "SQS"],
  ["lambda", "Lambda"],
  ["total", "Total"],
  ["cloudwatch", "CloudWatch, apart"],
];

const dollars = (amount: number) => `$${amount >= 1000 ? grouped(Math.round(amount)) : amount.toFixed(2)}`;
const perSecond = (rate: number) => `${rate >= 100 ? grouped(Math.round(rate)) : Number(rate.toPrecision(2))} events/s`;

function describe(
  estimate: { events: number; rate: number; unitsPerEvent: Profile["perEvent"] } & Record<
    "idle" | "perMillion" | "monthly",
    Bill
  > &
    Record<"flinkMonthly" | "breakEvenRate", number>,
): string {
  const { unitsPerEvent: units, idle, perMillion, monthly, rate } = estimate;
  const row = (title: string, ...cells: string[]) => title.padEnd(18) + cells.map((cell) => cell.padStart(26)).join("");
  return [
    `${counted(estimate.events, "event")} played: ${units.writeUnits.toFixed(2)} write and ${units.readUnits.toFixed(2)} read units each.`,
    "",
    row("", "a month, idle", "per million events", `a month, ${perSecond(rate)}`),
    ...LINES.map(([line, title]) => row(title, ...[idle, perMillion, monthly].map((bill) => dollars(bill[line])))),
    "",
    `The smallest Managed Flink application costs ${dollars(estimate.flinkMonthly)} a month, before its source stream.`,
    `It is cheaper than Lull above about ${perSecond(estimate.breakEvenRate)}.`,
    "DynamoDB is metered; Lambda's time and its polling of SQS are modelled. Storage and free tiers are left out.",
  ].join("\n");
}
