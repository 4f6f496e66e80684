import { execFileSync } from "node:child_process";
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { LAMBDA_OPTIONS } from "../../scripts/lambda-options.js";
import { compare, show, timeNode } from "./measure.js";

const ROUNDS = 41;

const TWO_CLIENTS = `
  export { DynamoDBClient, BatchGetItemCommand, PutItemCommand, DeleteItemCommand, QueryCommand } from "@aws-sdk/client-dynamodb";
  export { SQSClient, SendMessageBatchCommand, GetQueueAttributesCommand } from "@aws-sdk/client-sqs";`;

/** The time in `require` alone: Node's own start would flatter the ratio. */
export function loadTime(file) {
  const script = `const start = performance.now(); require(process.argv[1]); console.log(performance.now() - start)`;
  // So would extra certificates, which Node may load along with `https`.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  return { seconds: Number(execFileSync(process.execPath, ["-e", script, file], { env })) / 1000 };
}

export async function coldStart(folder) {
  const [bundle, baseline] = [join(process.cwd(), "dist/lambda.cjs"), join(folder, "clients.cjs")];
  await build({ ...LAMBDA_OPTIONS, stdin: { contents: TWO_CLIENTS, resolveDir: "." }, outfile: baseline });
  const [own, clients] = compare(
    ROUNDS,
    () => loadTime(bundle),
    () => loadTime(baseline),
  );
  show("bundle", statSync(bundle).size / 1000, "KB", 600);
  show("bundle of the two SDK clients", statSync(baseline).size / 1000, "KB");
  show("load time", own.seconds * 1000, "ms");
  // Nearly all of the difference is the time that V8 takes to scan Lull's own source.
  show("load time over that of the two clients", own.seconds / clients.seconds, "times", 1.5);
}

export function smallRun(folder) {
  const rows = Array.from({ length: 10 }, (_, at) => ({ user: "ann", ts: `2026-01-01T0${at}:00:00Z` }));
  const files = {
    "ten.jsonl": rows.map((row) => JSON.stringify(row)),
    "ten.csv": ["user,ts", ...rows.map(({ user, ts }) => `${user},${ts}`)],
  };
  for (const [name, lines] of Object.entries(files)) {
    writeFileSync(join(folder, name), lines.join("\n"));
    const args = ["dist/cli.cjs", "run", join(folder, name), "--key", "user", "--time", "ts"];
    const [own, node] = compare(
      ROUNDS,
      () => timeNode(args),
      () => timeNode(["-e", "0"]),
    );
    show(name, own.seconds * 1000, "ms");
    show(`${name} over node -e 0`, own.seconds / node.seconds, "times", 4);
  }
}
