import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const EVENTS = fileURLToPath(new URL("visits.jsonl", import.meta.url));
const CONFIG = fileURLToPath(new URL("config.json", import.meta.url));
const RULES_CONFIG = fileURLToPath(new URL("rules.json", import.meta.url));
const SESSION_FLAGS = ["--key", "user", "--time", "ts"];
const VISITS = { key: "user", time: "ts", window: { type: "session", gap: "30m" } };

const linesOf = (text) => text.trim().split(/\r?\n/);
const tableOf = (items, entryOf) => Object.fromEntries(items.map(entryOf));
const presence = (names) => tableOf(names, (name) => [name, true]);
const requireIn = (root) => createRequire(join(root, "package.json"));

function inFolder(use) {
  const folder = mkdtempSync(join(tmpdir(), "lull-release-"));
  try {
    return use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function runFile(root, ...flags) {
  const cli = join(root, requireIn(root)("./package.json").bin.lull);
  return linesOf(execFileSync(process.execPath, [cli, "run", EVENTS, ...flags], { encoding: "utf8", stdio: "pipe" }));
}

/** A reject's `detail` is a sentence for people, and may be reworded. */
const withoutWording = (reject) => ({ ...reject, detail: typeof reject.detail });

const flagOf = (option) => [
  option.long,
  {
    takes: option.required ? "a value" : option.optional ? "an optional value" : "nothing",
    mandatory: option.mandatory,
    ...(option.short && { short: option.short }),
    ...(option.argChoices && { choices: presence(option.argChoices) }),
  },
];

function syntaxOf(command) {
  const given = command.registeredArguments;
  const least = given.filter(({ required }) => required).length;
  const most = given.some(({ variadic }) => variadic) ? 3 : given.length;
  return {
    acceptsArguments: presence([0, 1, 2, 3].filter((count) => count >= least && count <= most)),
    flags: tableOf(command.options, flagOf),
    commands: tableOf(command.commands, (child) => [child.name(), syntaxOf(child)]),
  };
}

/** CloudFormation replaces a table, a queue or a bucket, and so loses its data, when one of these changes. */
const REPLACING = ["KeySchema", "TableName", "QueueName", "FifoQueue", "BucketName"];

const resourceOf = ([id, { Type, DeletionPolicy = "Delete", Properties = {} }]) => [
  id,
  {
    Type,
    // Both forms of "Retain" keep a resource that has held data.
    DeletionPolicy: DeletionPolicy.replace("ExceptOnCreate", ""),
    replacing: JSON.stringify(Properties, [...REPLACING, "AttributeName", "KeyType"]),
    indexes: tableOf(Properties.GlobalSecondaryIndexes ?? [], ({ IndexName, KeySchema, Projection }) => [
      IndexName,
      JSON.stringify({ KeySchema, Projection }),
    ]),
  },
];

/** Users' own SQL names these. */
const sqlTableOf = ({ Properties: { DatabaseName, TableInput } }) => [
  TableInput.Name,
  {
    DatabaseName,
    location: TableInput.StorageDescriptor.Location,
    columns: tableOf([...TableInput.StorageDescriptor.Columns, ...TableInput.PartitionKeys], ({ Name, Type }) => [
      Name,
      Type,
    ]),
  },
];

const stackOf = (root, props) =>
  inFolder((outdir) => {
    const app = new (requireIn(root)("aws-cdk-lib").App)({ outdir, context: requireIn(root)("./cdk.json").context });
    new (requireIn(root)("lull-sessions/cdk").LullStack)(app, "Lull", { configFile: CONFIG, ...props });
    const { Resources, Outputs } = app.synth().getStackByName("Lull").template;
    const sqlTables = Object.values(Resources).filter(({ Type }) => Type === "AWS::Glue::Table");
    return {
      resources: tableOf(Object.entries(Resources), resourceOf),
      outputs: Outputs,
      sqlTables: tableOf(sqlTables, sqlTableOf),
    };
  });

const at = (time) => `2026-01-01T${time}:00Z`;

async function messagesOf(root, config, steps) {
  const { results, rejects } = await requireIn(root)("lull-sessions/testing").simulate(config, steps);
  // These ids are drawn afresh in each run.
  const withoutIds = ({ id, replaces, ...rest }) => ({ ...rest, id: typeof id, replaces: replaces?.length ?? 0 });
  return { results: results.map(withoutIds), rejects: rejects.map(withoutWording).map(withoutIds) };
}

/**
 * What users can see of the package that is built in `root`. Collections are objects, not lists, so that a later
 * release may add to them and still match.
 */
export const SURFACE = {
  exports: (root) =>
    tableOf(["lull-sessions", "lull-sessions/aws", "lull-sessions/cdk", "lull-sessions/testing"], (entry) => [
      entry,
      tableOf(Object.entries(requireIn(root)(entry)), ([name, value]) => [name, typeof value]),
    ]),

  commands: async (root) => syntaxOf((await import(join(root, "cli/program.ts"))).createProgram()),

  "a file's results and rejects": (root) =>
    inFolder((folder) => {
      const rejects = join(folder, "rejects.jsonl");
      const results = runFile(root, "--config", CONFIG, "--rejects", rejects).map((line) => JSON.parse(line));
      return {
        results: tableOf(results, (result) => [result.id, result]),
        rejects: tableOf(linesOf(readFileSync(rejects, "utf8")), (line) => {
          const reject = JSON.parse(line);
          return [reject.pipeline, withoutWording(reject)];
        }),
      };
    }),

  // Programs read CSV by position too, so the released columns must stay in place.
  "CSV columns": (root) => ({
    flags: runFile(root, ...SESSION_FLAGS, "--format", "csv")
      .slice(0, 2)
      .map(cellsOf),
    config: runFile(root, "--config", CONFIG, "--format", "csv").slice(0, 1).map(cellsOf),
  }),

  "a file's results under session rules": (root) =>
    tableOf(
      runFile(root, "--config", RULES_CONFIG).map((line) => JSON.parse(line)),
      (result) => [result.id, result],
    ),

  "labelled events": (root) => ({
    json: runFile(root, ...SESSION_FLAGS, "--label").map((line) => JSON.parse(line)),
    csv: runFile(root, ...SESSION_FLAGS, "--label", "--format", "csv")
      .slice(0, 2)
      .map(cellsOf),
  }),

  "a queue's results and rejects": (root) =>
    messagesOf(root, { pipelines: { visits: { ...VISITS, early: { count: 1 } } } }, [
      { clock: at("09:00") },
      { event: { user: "joe", ts: at("09:00") } },
      { wait: "2h" },
      { event: { user: "joe", ts: at("09:01") } },
      { event: { ts: at("11:00") } },
    ]),

  "a queue's session that continues another": (root) =>
    messagesOf(root, { watermark: { type: "manual" }, pipelines: { visits: VISITS } }, [
      { event: { user: "joe", ts: at("09:00") } },
      { watermark: at("09:31") },
      { event: { user: "joe", ts: at("09:20") } },
      { watermark: "end" },
    ]),

  stack: (root) => stackOf(root, {}),

  "stack with landing and provisioned capacity": (root) =>
    stackOf(root, { landing: { table: true, archive: true }, capacity: { read: 5, write: { min: 5, max: 50 } } }),
};

function cellsOf(line) {
  return { ...line.split(",") };
}
