import { readFileSync } from "node:fs";
import { type Bill, UTILIZATION } from "../../local/cost/estimate.js";
import { ALWAYS_FREE, LIST_PRICES, type Prices } from "../../local/cost/prices.js";
import { type Quotation, quotationOf } from "../../local/cost/quotation.js";
import { Sample } from "../../local/cost/sample.js";
import { wholeInputPlan } from "../../shared/batch/file-plan.js";
import { sendable } from "../../shared/client/producer.js";
import { ConfigError, messageOf } from "../../shared/core/base/errors.js";
import type { Plan } from "../../shared/core/config/plan.js";
import type { EventObject } from "../../shared/core/events/json.js";
import { Unreadable } from "../../shared/core/events/parse.js";
import { type ConfigFlags, configFor, inTermsOf } from "../config/flags.js";
import { needsOf } from "../input/formats/needs.js";
import { type InputOptions, openInput } from "../input/open.js";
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

async function firstEvents(path: string, plan: Plan, flags: CostFlags): Promise<EventObject[]> {
  const events: EventObject[] = [];
  const input = await openInput(path, needsOf(plan), flags, say);
  const pieces = input.read((parsed) => {
    const event = sendable(parsed);
    if (!(event instanceof Unreadable) && events.length < flags.sample) events.push(event);
  });
  for await (const _ of pieces) if (events.length >= flags.sample) break;
  return events;
}

export async function cost(path: string, flags: CostFlags): Promise<void> {
  const prices = readPrices(flags.prices);
  const config = await configFor(path, flags);
  const events = await firstEvents(path, wholeInputPlan(config), flags);
  const sample = new Sample(config, events, { rate: flags.rate, maxEvents: flags.sample });
  for (const warning of sample.plan.warnings) say(inTermsOf(flags, warning));
  const quotation = await quotationOf(sample, flags.eventsPerMessage, prices);
  console.log(flags.json ? JSON.stringify(quotation) : describe(quotation));
}

const dollars = (amount: number) => `$${amount >= 1000 ? grouped(Math.round(amount)) : amount.toFixed(2)}`;
const perSecond = (rate: number) => `${rate >= 100 ? grouped(Math.round(rate)) : Number(rate.toPrecision(2))} events/s`;
const allTold = ({ total, cloudwatch }: Bill) => total + cloudwatch;

function describe(quotation: Quotation): string {
  const { unitsPerEvent: units, provisioned, landingMonthly: landing, savings } = quotation;
  const row = (title: string, ...cells: string[]) => title.padEnd(42) + cells.map((cell) => cell.padStart(14)).join("");
  const both = (title: string, cell: (mode: Omit<typeof provisioned, "capacity">) => string) =>
    row(title, cell(quotation), cell(provisioned));
  const monthly = (title: string, line: keyof Bill) => both(title, (mode) => dollars(mode.monthly[line]));
  const capacity = Object.entries(provisioned.capacity).map(([name, floor]) => `${name}: ${floor}`);
  const [best] = savings;
  return [
    `${counted(quotation.events, "event")} played: ${units.writeUnits.toFixed(2)} write and ${units.readUnits.toFixed(2)} read units each.`,
    "",
    row(`A month at ${perSecond(quotation.rate)}`, "on demand", "provisioned"),
    monthly("  DynamoDB", "dynamodb"),
    monthly("  SQS", "sqs"),
    monthly("  Lambda", "lambda"),
    monthly("  Total", "total"),
    monthly("  CloudWatch, apart", "cloudwatch"),
    both("  Both, less the always-free tier", (mode) => dollars(allTold(mode.monthlyAfterFreeTier))),
    both("A million events", (mode) => dollars(mode.perMillion.total)),
    both("An idle month, at the least capacity", (mode) => dollars(mode.idle.total)),
    both("Managed Flink is cheaper above", (mode) => perSecond(mode.breakEvenRate)),
    "",
    ...(best ? [`The change that would save most is ${best.change}: ${dollars(best.monthly)} a month.`] : []),
    `To provision for this rate, at ${UTILIZATION * 100}% use, give the construct:`,
    `  capacity: { ${capacity.join(", ")} }`,
    `Landing the results adds ${dollars(landing.table)} a month for a table, or ${dollars(landing.archive)} for an archive.`,
    "",
    `The always-free tier, shared by your whole account, covers ${ALWAYS_FREE.writeCapacity} write and ${ALWAYS_FREE.readCapacity} read units of provisioned capacity`,
    "but nothing on demand, a million requests each of SQS and Lambda, and some Lambda time and CloudWatch.",
    `The smallest Managed Flink application costs ${dollars(quotation.flinkMonthly)} a month, and its Kinesis stream ${dollars(quotation.sourceStreamMonthly)}.`,
    "DynamoDB is metered; Lambda's time, its polling of SQS and landing are modelled. Storage is left out.",
  ].join("\n");
}
