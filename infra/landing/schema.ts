import { AGGREGATE_KINDS, type AggregateSpec } from "../../shared/core/aggregates/index.js";
import { numericDigest } from "../../shared/core/base/hash.js";
import type { Result } from "../../shared/core/base/outputs.js";
import type { Pipeline, Plan } from "../../shared/core/config/plan.js";
import { ARCHIVE_FOLDERS, pathNameOf } from "../../shared/service/landing/archive.js";

// The archive as SQL sees it. The files hold results as they were sent, so these tables only say how to read them.

export interface ArchiveTable {
  name: string;
  /** With Hive's types. */
  columns: { name: string; type: string }[];
  /** The JSON name of each column or field whose own name differs. */
  jsonNames: Record<string, string>;
  folder: string;
  /** The values of a `pipeline` partition, if the table has one. */
  pipelines?: string[];
  /** Selects each row once, and none that is replaced. */
  query: string;
}

const REJECTS_TABLE = "rejects";

/** Athena's names are lower case letters, digits and underscores. Names that would then clash get a suffix. */
function sqlNamer(names: string[], reserved: string[]): (name: string) => string {
  const plain = (name: string) =>
    name
      .toLowerCase()
      .replace(/\W/g, "_")
      .replace(/^(?![a-z])/, "n");
  const clashes = (name: string) =>
    name !== plain(name) && names.some((one) => one !== name && plain(one) === plain(name));
  return (name) =>
    reserved.includes(plain(name)) || clashes(name)
      ? `${plain(name)}_${numericDigest(name).toString(36).slice(-6)}`
      : plain(name);
}

const TEXTS = "array<string>";
const HIVE_TYPES = { integer: "bigint", number: "double", boolean: "boolean" };

function typeOf(spec: AggregateSpec): string {
  const { valueType, isList } = AGGREGATE_KINDS[Object.keys(AGGREGATE_KINDS).find((option) => option in spec)!]!;
  return isList ? TEXTS : valueType ? HIVE_TYPES[valueType] : "string";
}

/** Those of `key` and `values` depend on the pipeline. */
const RESULT_TYPES: Record<keyof Result, string | undefined> = {
  id: "string",
  pipeline: "string",
  key: undefined,
  interval: "string",
  start: "string",
  end: "string",
  first: "string",
  last: "string",
  durationMs: "bigint",
  count: "bigint",
  values: undefined,
  timing: "string",
  final: "boolean",
  replaces: TEXTS,
  continues: "boolean",
  endedBy: "string",
  truncated: TEXTS,
  approximate: TEXTS,
  partial: TEXTS,
};

const quoted = (columns: { name: string }[]) => columns.map(({ name }) => `"${name}"`).join(", ");

/** In SQL that Athena and DuckDB both take. */
const withoutRepeats = (table: string, selected: string, firstDay: string) => `WITH landed AS (
  SELECT *, row_number() OVER (PARTITION BY "id" ORDER BY "day") AS "arrival"
  FROM "${table}"
  WHERE "day" >= '${firstDay}' -- A later day makes the query read less.
)
SELECT ${selected}, "day"
FROM landed
WHERE "arrival" = 1`;

const AND_NOT_REPLACED = `
  AND "id" NOT IN (SELECT replaced.old_id FROM landed CROSS JOIN UNNEST("replaces") AS replaced (old_id))`;

function resultsTable({ name: pipeline, spec, specs }: Pipeline, name: string, firstDay: string): ArchiveTable {
  // One mapping of names serves a table's columns and its structs' fields alike.
  const own = Object.keys(RESULT_TYPES);
  const names = [...own, ...Object.keys(specs)];
  const nameOfValue = sqlNamer(
    names,
    own.map((json) => json.toLowerCase()),
  );
  const sqlName = (json: string) => (own.includes(json) ? json.toLowerCase() : nameOfValue(json));
  const values = Object.entries(specs).map(([json, aggregate]) => `${sqlName(json)}:${typeOf(aggregate)}`);
  const types = {
    ...RESULT_TYPES,
    key: Array.isArray(spec.key) ? TEXTS : "string",
    values: values.length > 0 ? `struct<${values.join(",")}>` : undefined,
  };
  const columns = Object.entries(types).flatMap(([json, type]) => (type ? { name: sqlName(json), type } : []));
  return {
    name,
    columns,
    jsonNames: Object.fromEntries(names.filter((json) => sqlName(json) !== json).map((json) => [sqlName(json), json])),
    folder: `${ARCHIVE_FOLDERS.results}/pipeline=${pathNameOf(pipeline)}`,
    query: withoutRepeats(name, quoted(columns), firstDay) + AND_NOT_REPLACED,
  };
}

function rejectsTable({ pipelines }: Plan, firstDay: string): ArchiveTable {
  const columns = ["id", "reason", "detail", "event"].map((name) => ({ name, type: "string" }));
  return {
    name: REJECTS_TABLE,
    columns,
    jsonNames: {},
    folder: ARCHIVE_FOLDERS.rejects,
    pipelines: [...new Set([...pipelines.map(({ name }) => name), null].map(pathNameOf))],
    query: withoutRepeats(REJECTS_TABLE, `${quoted(columns)}, "pipeline"`, firstDay),
  };
}

/** A table for each pipeline, since their values differ, and one for rejects. */
export function archiveTables(plan: Plan, firstDay: string): ArchiveTable[] {
  const names = plan.pipelines.map(({ name }) => name);
  // The query calls its first step "landed".
  const tableName = sqlNamer(names, [REJECTS_TABLE, "landed"]);
  return [
    ...plan.pipelines.map((pipeline) => resultsTable(pipeline, tableName(pipeline.name), firstDay)),
    rejectsTable(plan, firstDay),
  ];
}
