import { readFileSync } from "node:fs";
import { Population } from "../../local/cost/population.js";
import { LIST_PRICES, type Prices } from "../../local/cost/prices.js";
import { quotationOf } from "../../local/cost/quotation.js";
import { Sample } from "../../local/cost/sample.js";
import { wholeInputPlan } from "../../shared/batch/file-plan.js";
import { sendable } from "../../shared/client/producer.js";
import { ConfigError, messageOf } from "../../shared/core/base/errors.js";
import { Unreadable } from "../../shared/core/events/parse.js";
import { type ConfigFlags, configFor, inTermsOf } from "../config/flags.js";
import { needsOf } from "../input/formats/needs.js";
import { type InputOptions, openInput } from "../input/open.js";
import { describeQuotation } from "../output/quotation.js";
import { say } from "../output/terminal.js";

export interface CostFlags extends ConfigFlags, InputOptions {
  rate?: number;
  eventsPerMessage: number;
  within: number;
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

async function populationOf(path: string, config: unknown, flags: CostFlags): Promise<Population> {
  const population = new Population(config, flags.rate);
  const input = await openInput(path, needsOf(wholeInputPlan(config)), flags, say);
  const pieces = input.read((parsed) => {
    const event = sendable(parsed);
    if (!(event instanceof Unreadable)) population.add(event);
  });
  for await (const _ of pieces) if (population.size >= flags.sample && population.isEnough) break;
  return population;
}

export async function cost(path: string, flags: CostFlags): Promise<void> {
  const prices = readPrices(flags.prices);
  const config = await configFor(path, flags);
  const { rate, eventsPerMessage } = flags;
  const sample = new Sample(await populationOf(path, config, flags), {
    rate,
    eventsPerMessage,
    maxEvents: flags.sample,
  });
  for (const warning of sample.plan.warnings) say(inTermsOf(flags, warning));
  const quotation = await quotationOf(sample, flags.within, prices);
  console.log(flags.json ? JSON.stringify(quotation) : describeQuotation(quotation));
  for (const doubt of quotation.doubts) say(doubt);
}
