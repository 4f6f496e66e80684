import { allTold, type Bill, DEFAULT_TARGET_USE } from "../../local/cost/estimate.js";
import { ALWAYS_FREE } from "../../local/cost/prices.js";
import type { Quotation } from "../../local/cost/quotation.js";
import { counted, grouped } from "./terminal.js";

type Column = Omit<Quotation["provisioned"], "capacity">;

const dollars = (amount: number) => `$${amount >= 1000 ? grouped(Math.round(amount)) : amount.toFixed(2)}`;
const perSecond = (rate: number) => `${rate >= 100 ? grouped(Math.round(rate)) : Number(rate.toPrecision(2))} events/s`;
const row = (title: string, cells: string[]) => title.padEnd(40) + cells.map((cell) => cell.padStart(14)).join("");

function table(quotation: Quotation): string[] {
  const { provisioned, cheapest, rate } = quotation;
  const columns: Record<string, Column> = { "on demand": quotation, provisioned, ...(cheapest && { cheapest }) };
  const each = (title: string, cell: (column: Column) => string) => row(title, Object.values(columns).map(cell));
  const monthly = (title: string, line: keyof Bill) => each(title, (column) => dollars(column.monthly[line]));
  return [
    row(`A month at ${perSecond(rate)}`, Object.keys(columns)),
    monthly("  DynamoDB", "dynamodb"),
    monthly("  SQS", "sqs"),
    monthly("  Lambda", "lambda"),
    monthly("  Total", "total"),
    monthly("  CloudWatch, apart", "cloudwatch"),
    each("  Both", (column) => dollars(allTold(column.monthly))),
    each("  Both, less the always-free tier", (column) => dollars(allTold(column.monthlyAfterFreeTier))),
    each("A million events", (column) => dollars(column.perMillion.total)),
    each("An idle month, at the least capacity", (column) => dollars(column.idle.total)),
    each("Managed Flink is cheaper above", (column) => perSecond(column.breakEvenRate)),
    each("From a window's end to its result", ({ waitSeconds }) =>
      waitSeconds === null ? "falls behind" : `${grouped(waitSeconds)} s`,
    ),
  ];
}

const objectCode = (fields: object) =>
  `{ ${Object.entries(fields)
    .map(([name, value]) => `${name}: ${value}`)
    .join(", ")} }`;

const propCode = (name: string, value: number | object) =>
  typeof value === "object" ? objectCode(value) : name === "batchingWindow" ? `Duration.seconds(${value})` : value;

function advice({ cheapest, withinSeconds }: Quotation): string[] {
  const inTime = `give results within ${grouped(withinSeconds)} s`;
  if (!cheapest) return [`No props ${inTime}. Raise --within, or lower the watermark's delay.`];
  const props = Object.entries(cheapest.props);
  if (props.length === 0) return [`The defaults are the cheapest props that ${inTime}.`];
  return [
    `The cheapest props that ${inTime}, to paste into the construct:`,
    ...props.map(([name, value]) => `  ${name}: ${propCode(name, value)},`),
  ];
}

export function describeQuotation(quotation: Quotation): string {
  const { unitsPerEvent: units, provisioned, landingMonthly: landing } = quotation;
  const packing = quotation.savings.find(({ change }) => change.startsWith("packing"));
  return [
    `${counted(quotation.events, "event")} played: ${units.writeUnits.toFixed(2)} write and ${units.readUnits.toFixed(2)} read units each.`,
    "",
    ...table(quotation),
    "",
    ...advice(quotation),
    "",
    `"On demand" is the construct's defaults. "Provisioned" adds only this, at ${DEFAULT_TARGET_USE}% use:`,
    `  capacity: ${objectCode(provisioned.capacity)}`,
    ...(packing ? [`With the defaults, ${packing.change} would save ${dollars(packing.monthly)} a month.`] : []),
    `Landing the results adds ${dollars(landing.table)} a month for a table, or ${dollars(landing.archive)} for an archive.`,
    `The collector adds ${dollars(quotation.collectorMonthly)}, if each message comes to it as one request.`,
    "",
    ...quotation.waitLimits,
    `The always-free tier, shared by your whole account, covers ${ALWAYS_FREE.writeCapacity} write and ${ALWAYS_FREE.readCapacity} read units of provisioned capacity`,
    "but nothing on demand, a million requests each of SQS and Lambda, and some Lambda time and CloudWatch.",
    `The smallest Managed Flink application costs ${dollars(quotation.flinkMonthly)} a month, and its Kinesis stream ${dollars(quotation.sourceStreamMonthly)}.`,
    "Traffic is taken to be steady. DynamoDB is metered; Lambda's time, SQS's polling, landing and the collector",
    "are modelled. Storage is left out.",
  ].join("\n");
}
