import { erasureOf, type Forgotten, type Stores } from "../../shared/client/forget/erasure.js";
import { DAY } from "../../shared/core/base/duration.js";
import { ConfigError, messageOf, quote } from "../../shared/core/base/errors.js";
import { DynamoRows } from "../../shared/ports/landing/dynamodb.js";
import { LANDING_OUTPUTS } from "../../shared/service/landing/environment.js";
import { QUEUE_SETTINGS } from "../../shared/service/settings/queues.js";
import { confirms } from "../output/question.js";
import { counted, say } from "../output/terminal.js";
import { type Connection, connect, planFor, type StackFlags } from "../stack/connect.js";

export interface ForgetFlags extends StackFlags {
  config?: string;
  yes?: boolean;
}

const LISTED_FILES = 10;

async function archiveOf(stack: Connection, { config }: ForgetFlags): Promise<Stores["archive"]> {
  const bucket = stack.output(LANDING_OUTPUTS.bucket);
  if (!bucket) return undefined;
  const plan = await planFor(stack, config);
  if (!plan)
    throw new ConfigError("The archive holds rejects, and only the config says whose they are. Name it with --config.");
  const [{ ArchiveFiles }, { s3Client }] = await Promise.all([
    import("../../shared/ports/landing/archive-files.js"),
    import("../../shared/ports/landing/s3.js"),
  ]);
  say("Reading every file of the archive.");
  return { files: new ArchiveFiles(bucket, s3Client({ region: await stack.dynamo.config.region() })), plan };
}

function findingsIn({ state, resultsTable = [], archive }: Forgotten): string[] {
  const archived = archive?.files
    ? `the archive: ${counted(archive.results, "result")} and ${counted(archive.rejects, "reject")}, ` +
      `in ${counted(archive.files, "file")}`
    : [];
  return [
    ...state.map(
      ({ pipeline, openWindows }) => `${pipeline}: ${counted(openWindows, "open window")}, and any ids and history`,
    ),
    ...resultsTable.map(({ pipeline, results }) => `${pipeline}: ${counted(results, "result")} in the results table`),
  ].concat(archived);
}

function files(heading: string, paths: string[] = []): string[] {
  const more = paths.length > LISTED_FILES ? [`and ${paths.length - LISTED_FILES} more`] : [];
  return paths.length === 0 ? [] : [[heading, ...paths.slice(0, LISTED_FILES), ...more].join("\n    ")];
}

function outOfReach({ page }: Connection, { archive }: Forgotten): string[] {
  const days = Math.max(...Object.values(QUEUE_SETTINGS).map(({ retention }) => retention)) / DAY;
  return [
    `Messages in queues, for up to ${days} days, or waiting for a queue that refuses them. ` +
      "What is on its way will be stored anew, so run this again once the queues have moved on.",
    page ? 'The live page, until "lull dev reset".' : "The tables' point-in-time backups, for 35 days.",
    ...(archive ? ["Athena's saved answers, for 7 days."] : []),
    "The key's own text, in a timer until its windows were due, and in an empty item that expires within days.",
    "Other keys that include this one, what it has added to their results, and whatever your consumers have kept.",
    ...files("Lines that name the key, but are another key's or could not be read, in:", archive?.mentionedIn),
    ...files("Files that are not gzip, and were not searched:", archive?.unreadable),
  ];
}

const list = (heading: string, lines: string[]) => say([heading, ...lines].join("\n  "));

export async function forget(words: [string, ...string[]], flags: ForgetFlags): Promise<void> {
  const stack = await connect(flags);
  const resultsTable = stack.output(LANDING_OUTPUTS.table);
  const results = resultsTable ? new DynamoRows(stack.dynamo, resultsTable) : undefined;
  // One word may be a plain key, or a list of one field.
  const keys = words.length === 1 ? [words[0], words] : [words];
  const erasure = erasureOf({ access: stack, results, archive: await archiveOf(stack, flags) }, keys);
  const name = quote(keys[0]);

  let found = flags.yes ? undefined : await erasure.find();
  if (found && findingsIn(found).length > 0) {
    list(`Of the key ${name}, this will remove for good:`, findingsIn(found));
    if (!(await confirms("Remove it?"))) throw new Error("Nothing was removed. To go ahead unasked, add --yes.");
    found = undefined;
  }
  found ??= await erasure.erase().catch((cause) => {
    throw new Error(`Some of the key may be left, so run the command again. ${messageOf(cause)}`, { cause });
  });
  if (findingsIn(found).length > 0) list(`Removed of the key ${name}:`, findingsIn(found));
  else say(`Nothing of the key ${name} was found. A key with several fields takes one word for each.`);
  list("This cannot reach:", outOfReach(stack, found));
}
