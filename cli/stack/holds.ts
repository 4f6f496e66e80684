import { type Hold, type HoldName, holdsInForce } from "../../shared/client/holds.js";
import { isoTime } from "../../shared/core/events/iso-time.js";
import { readControl } from "../../shared/service/items/control.js";
import type { TableAccess } from "../../shared/service/items/format.js";
import { shellWord } from "../config/flags.js";
import { say } from "../output/terminal.js";
import { type StackFlags, stackWords } from "./connect.js";

// How commands speak of holds.

export const describeHold = ({ name, pipeline, until }: Hold): string =>
  `a hold (${name})${pipeline === undefined ? "" : ` on ${pipeline}`} until ${isoTime(until)}`;

/** The command that ends this hold and no other. */
export const releaseCommand = ({ name, pipeline }: HoldName, flags: StackFlags): string =>
  [
    `lull watermark release ${shellWord(name)}`,
    ...(pipeline === undefined ? [] : [`--pipeline ${shellWord(pipeline)}`]),
    ...stackWords(flags),
  ].join(" ");

/** Says which holds keep back the results of events that were just sent to these pipelines. */
export async function tellOfHolds(stack: TableAccess, pipelines: { name: string }[], flags: StackFlags): Promise<void> {
  for (const hold of holdsInForce(await readControl(stack), stack.host.now())) {
    if (hold.pipeline === undefined || pipelines.some(({ name }) => name === hold.pipeline))
      say(`Windows do not close yet, because of ${describeHold(hold)}. To end it: ${releaseCommand(hold, flags)}`);
  }
}
