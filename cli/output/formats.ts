import { formatDuration } from "../../shared/core/base/duration.js";
import type { Result } from "../../shared/core/base/outputs.js";
import type { Pipeline, Plan } from "../../shared/core/config/plan.js";
import { asText } from "../../shared/core/events/json.js";
import { csvWriter } from "./csv.js";
import { jsonWriter } from "./json.js";
import { resultJson } from "./result-json.js";
import { type Column, type RowWriter, shortTime, tableWriter } from "./table.js";
import type { LineWriter } from "./terminal.js";

export const OUTPUT_FORMATS = ["ndjson", "csv", "table"] as const;

export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

export type ResultWriter = RowWriter<Result>;

export const chosenFormat = (format: OutputFormat | undefined): OutputFormat =>
  format ?? (process.stdout.isTTY ? "table" : "ndjson");

/** With `isAllOnTime`, as in a file that is read whole, the columns that only late events can fill are left out. */
export function resultWriter(
  format: OutputFormat | undefined,
  plan: Plan,
  out: LineWriter,
  isAllOnTime = false,
): ResultWriter {
  const chosen = chosenFormat(format);
  if (chosen === "csv") return csvWriter(csvColumns(plan, isAllOnTime), out);
  if (chosen === "table") return tableWriter(tableColumns(plan, isAllOnTime), out);
  return isAllOnTime ? { write: (result) => out.write(resultJson(result)), flush() {} } : jsonWriter(out);
}

const own = (...names: (keyof Result)[]) => names.map((name): Column<Result> => [name, (result) => result[name]]);

const ownIfAny = (name: keyof Result, { pipelines }: Plan, canHaveIt: (pipeline: Pipeline) => unknown) =>
  pipelines.some(canHaveIt) ? own(name) : [];

const intervalColumn = (plan: Plan) => ownIfAny("interval", plan, ({ type }) => type === "intervals");

const valueColumns = ({ pipelines }: Plan, prefix: string) =>
  [...new Set(pipelines.flatMap(({ specs }) => Object.keys(specs)))].map(
    (name): Column<Result> => [prefix + name, ({ values }) => (Object.hasOwn(values, name) ? values[name] : null)],
  );

const isRuled = ({ session }: Pipeline) => session?.isRuled;

/** A ruled session takes a straggler or rejects it, and a chained pipeline has none. */
const canContinue = (pipeline: Pipeline) =>
  pipeline.type === "session" && pipeline.from === undefined && !isRuled(pipeline);

function historyColumns({ pipelines }: Plan, fields: ("index" | "since" | "previous")[], prefix: string) {
  if (!pipelines.some(({ history }) => history)) return [];
  const names = [...new Set(pipelines.flatMap(({ history }) => history?.values ?? []))];
  return [
    ...fields.map((field): Column<Result> => [`history.${field}`, ({ history }) => history?.[field]]),
    ...names.map(
      (name): Column<Result> => [
        prefix + name,
        ({ history }) => (history && Object.hasOwn(history.values, name) ? history.values[name] : null),
      ],
    ),
  ];
}

/** These come last, so that the other columns keep their places whatever the config. */
const sessionColumns = (plan: Plan, isAllOnTime: boolean) => [
  ...ownIfAny("endedBy", plan, isRuled),
  ...(isAllOnTime ? [] : ownIfAny("continues", plan, canContinue)),
];

const csvColumns = (plan: Plan, isAllOnTime: boolean) => [
  ...own("id", "pipeline", "key"),
  ...intervalColumn(plan),
  ...own("start", "end", "first", "last", "durationMs", "count"),
  ...valueColumns(plan, "values."),
  ...own("timing", "final", "replaces", "truncated", "approximate"),
  ...sessionColumns(plan, isAllOnTime),
  ...historyColumns(plan, ["index", "since", "previous"], "history.values."),
];

const EXTENT: Column<Result>[] = [
  ["start (UTC)", ({ start }) => shortTime(start)],
  ["end (UTC)", ({ end }) => shortTime(end)],
  ["duration", ({ durationMs }) => formatDuration(durationMs)],
  ...own("count"),
];

/** A table's columns for the results of a known config. */
export const tableColumns = (plan: Plan, isAllOnTime = false): Column<Result>[] => [
  ...(plan.pipelines.length > 1 ? own("pipeline") : []),
  ...own("key"),
  ...intervalColumn(plan),
  ...EXTENT,
  ...valueColumns(plan, ""),
  ...(isAllOnTime ? [] : ownIfAny("timing", plan, ({ early, allowedLateness }) => early || allowedLateness > 0)),
  ...sessionColumns(plan, isAllOnTime),
  ...historyColumns(plan, ["index"], "history."),
];

function detailsOf(result: Result): string {
  const marks = own("interval", "endedBy", "continues").map(([name, cell]) => [name, cell(result)] as const);
  const { index, values } = result.history ?? {};
  const history = Object.entries({ index, ...values }).map(([name, value]) => [`history.${name}`, value] as const);
  return [...marks, ...Object.entries(result.values), ...history]
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${asText(value)}`)
    .join(" ");
}

/** A table's columns for results whose config is not at hand. What differs between configs shares the last one. */
export const ANY_RESULT_COLUMNS: Column<Result>[] = [
  ...own("pipeline", "key"),
  ...EXTENT,
  ...own("timing"),
  ["details", detailsOf, 100],
];
