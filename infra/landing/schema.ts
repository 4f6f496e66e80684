import { difference } from "es-toolkit";
import { type AggregateSpec, kindOf } from "../../shared/core/aggregates/index.js";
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
  /** Selects each recent row once, and none that is replaced. */
  query: string;
  /** Aggregates whose names cannot be put in a template. */
  leftOut: string[];
}

const REJECTS_TABLE = "rejects";

/** Athena looks into the folder of every day that a query covers, whether or not there is one. */
export const RECENT_DAYS = 30;

/** CloudFormation and the CDK replace `{{resolve:…}}`, `${…}` and `#{Token[…]}`, and have no way to escape them. */
const isTemplateSyntax = (name: string) => /\{\{resolve:|\$\{.*\}|#\{Token\[/s.test(name);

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
  const { valueType, isList } = kindOf(spec);
  return isList ? TEXTS : valueType ? HIVE_TYPES[valueType] : "string";
}

/** Those of `key` and `values` depend on the pipeline. `backfill` is for consumers that act, and has no column. */
const RESULT_TYPES: Record<Exclude<keyof Result, "history" | "backfill">, string | undefined> = {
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

const HISTORY_TYPES = { index: "bigint", since: "string", previous: "string" };

const structOf = (fields: string[]) => (fields.length > 0 ? `struct<${fields.join(",")}>` : undefined);

const quoted = (columns: { name: string }[]) => columns.map(({ name }) => `"${name}"`).join(", ");

// The queries are in SQL that Athena and DuckDB both take. Athena runs a WITH step anew wherever it is named, so each
// names its step once.

const IS_RECENT = `-- Only the last ${RECENT_DAYS} days. For more, name the first day, as in "day" >= '2026-01-01'.
  WHERE "day" >= CAST(CAST(current_date - INTERVAL '${RECENT_DAYS}' DAY AS date) AS varchar)`;

const standingResults = (table: string, selected: string) => `WITH landed AS (
  -- Each result is listed under its own id and under those that it replaces, where it comes first.
  SELECT *, row_number() OVER (PARTITION BY "listed_id" ORDER BY "listed_id" = "id", "day") AS "place"
  FROM "${table}" CROSS JOIN UNNEST(ARRAY["id"] || "replaces") AS listed ("listed_id")
  ${IS_RECENT}
)
SELECT ${selected}, "day"
FROM landed
WHERE "place" = 1 AND "listed_id" = "id"`;

const distinctRejects = (selected: string) => `WITH landed AS (
  SELECT *, row_number() OVER (PARTITION BY "id" ORDER BY "day") AS "place"
  FROM "${REJECTS_TABLE}"
  ${IS_RECENT}
)
SELECT ${selected}, "pipeline", "day"
FROM landed
WHERE "place" = 1`;

function resultsTable({ name: pipeline, spec, specs, history }: Pipeline, name: string): ArchiveTable {
  // One mapping of names serves a table's columns and its structs' fields alike.
  // The names of a history are reserved only where there is one, so that no other table's fields are renamed.
  const own = [...Object.keys(RESULT_TYPES), ...(history ? ["history", ...Object.keys(HISTORY_TYPES)] : [])];
  const names = [...own, ...Object.keys(specs)];
  const nameOfValue = sqlNamer(
    names,
    own.map((json) => json.toLowerCase()),
  );
  const sqlName = (json: string) => (own.includes(json) ? json.toLowerCase() : nameOfValue(json));
  const leftOut = Object.keys(specs).filter(isTemplateSyntax);
  const valuesType = (wanted: string[]) =>
    structOf(
      Object.entries(specs)
        .filter(([json]) => wanted.includes(json) && !leftOut.includes(json))
        .map(([json, aggregate]) => `${sqlName(json)}:${typeOf(aggregate)}`),
    );
  const historyTypes = Object.entries({ ...HISTORY_TYPES, values: valuesType(history?.values ?? []) });
  const types = {
    ...RESULT_TYPES,
    key: Array.isArray(spec.key) ? TEXTS : "string",
    values: valuesType(Object.keys(specs)),
    history: history && structOf(historyTypes.flatMap(([field, type]) => (type ? `${field}:${type}` : []))),
  };
  const columns = Object.entries(types).flatMap(([json, type]) => (type ? { name: sqlName(json), type } : []));
  const renamed = difference(names, leftOut).filter((json) => sqlName(json) !== json);
  return {
    name,
    columns,
    jsonNames: Object.fromEntries(renamed.map((json) => [sqlName(json), json])),
    folder: `${ARCHIVE_FOLDERS.results}/pipeline=${pathNameOf(pipeline)}`,
    query: standingResults(name, quoted(columns)),
    leftOut,
  };
}

function rejectsTable({ pipelines }: Plan): ArchiveTable {
  const columns = ["id", "reason", "detail", "event"].map((name) => ({ name, type: "string" }));
  return {
    name: REJECTS_TABLE,
    columns,
    jsonNames: {},
    folder: ARCHIVE_FOLDERS.rejects,
    pipelines: [...new Set([...pipelines.map(({ name }) => name), null].map(pathNameOf))],
    query: distinctRejects(quoted(columns)),
    leftOut: [],
  };
}

/** A table for each pipeline, since their values differ, and one for rejects. */
export function archiveTables(plan: Plan): ArchiveTable[] {
  const names = plan.pipelines.map(({ name }) => name);
  // The query calls its first step "landed".
  const tableName = sqlNamer(names, [REJECTS_TABLE, "landed"]);
  return [...plan.pipelines.map((pipeline) => resultsTable(pipeline, tableName(pipeline.name))), rejectsTable(plan)];
}
