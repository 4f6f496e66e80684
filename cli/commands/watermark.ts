import { holdsInForce, isSameHold, placeHold, releaseHolds } from "../../shared/client/holds.js";
import { requestWatermark } from "../../shared/client/operations.js";
import { formatDuration, HOUR } from "../../shared/core/base/duration.js";
import { ConfigError, messageOf, quote } from "../../shared/core/base/errors.js";
import { END_OF_TIME } from "../../shared/core/base/limits.js";
import { isoTime } from "../../shared/core/events/iso-time.js";
import { readWatermark } from "../../shared/core/events/time.js";
import { readControl } from "../../shared/service/items/control.js";
import { confirms, type Terminal } from "../output/question.js";
import { say } from "../output/terminal.js";
import { connect, type StackFlags } from "../stack/connect.js";
import { describeHold, releaseCommand } from "../stack/holds.js";
import { deployedRoots, namesIn, suggestName } from "../stack/pipelines.js";

/** More than clocks differ by, and less than a slip of the day or the time zone. */
const FAR_AHEAD = HOUR / 2;

/** Warns of a time far past the clock, and on a terminal asks whether it is meant. A script is taken at its word. */
export async function isMeant(watermark: number, now: number, { input, output }: Terminal): Promise<boolean> {
  if (watermark - now <= FAR_AHEAD) return true;
  const effect =
    watermark === END_OF_TIME
      ? '"end" closes every window, and every event from then on will be late.'
      : `${isoTime(watermark)} is ${formatDuration(watermark - now)} past the clock. Events will be late until then.`;
  output.write(`${effect} Once published, a watermark never goes back.\n`);
  if (!input.isTTY || !output.isTTY) return true;
  return confirms("Set it?", { input, output });
}

export async function set(time: string, flags: StackFlags & { yes?: boolean }): Promise<void> {
  let watermark: number;
  try {
    watermark = readWatermark(time);
  } catch (error) {
    throw new ConfigError(`Expected ISO 8601, epoch milliseconds or "end". ${messageOf(error)}`);
  }
  const stack = await connect(flags);
  if (!flags.yes && !(await isMeant(watermark, stack.host.now(), { input: process.stdin, output: process.stderr })))
    throw new Error("The watermark was not set.");
  await requestWatermark(stack, watermark);
  say("Set. A sweep publishes it once everything already sent is processed. Until then, setting another replaces it.");
}

export async function hold(flags: StackFlags & { for: number; name?: string; pipeline?: string }): Promise<void> {
  const stack = await connect(flags);
  const { pipeline } = flags;
  if (pipeline !== undefined) await deployedRoots(stack);
  const placed = await placeHold(stack, flags, flags.for);
  const control = await readControl(stack);
  const names = namesIn(control);
  const held = pipeline === undefined ? "Every pipeline is held" : `${pipeline} and its chains are held`;
  say(`${held} until ${isoTime(placed.until)}. To end this hold sooner: ${releaseCommand(placed, flags)}`);
  if (pipeline !== undefined && !names.includes(pipeline))
    say(
      `No pipeline is named ${quote(pipeline)} yet, so the hold waits for its deploy.${suggestName(pipeline, names)}`,
    );
  for (const other of holdsInForce(control, stack.host.now()))
    if (!isSameHold(other, placed)) say(`Also in force: ${describeHold(other)}.`);
}

export async function release(name: string | undefined, flags: StackFlags & { pipeline?: string }): Promise<void> {
  const stack = await connect(flags);
  const { pipeline } = flags;
  const ended = await releaseHolds(
    stack,
    (hold) => (name === undefined || hold.name === name) && (pipeline === undefined || hold.pipeline === pipeline),
  );
  const left = holdsInForce(await readControl(stack), stack.host.now());
  const lines = [
    ...ended.map((hold) => `Released: ${describeHold(hold)}.`),
    ...left.map((hold) => `Still in force: ${describeHold(hold)}.`),
  ];
  if (ended.length === 0 && (name !== undefined || left.length > 0)) {
    const wanted = `${name === undefined ? "" : ` named ${quote(name)}`}${pipeline ? ` on ${quote(pipeline)}` : ""}`;
    throw new ConfigError([`There is no hold${wanted}.`, ...lines].join("\n"));
  }
  say(lines.join("\n") || "There was no hold to release.");
}
