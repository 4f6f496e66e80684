import { holdWatermark, releaseWatermark, requestWatermark } from "../../shared/client/operations.js";
import { formatDuration } from "../../shared/core/base/duration.js";
import { ConfigError, messageOf } from "../../shared/core/base/errors.js";
import { readWatermark } from "../../shared/core/events/time.js";
import { connect, type StackFlags } from "../connect.js";
import { say } from "../output/terminal.js";

export async function set(time: string, flags: StackFlags): Promise<void> {
  let watermark: number;
  try {
    watermark = readWatermark(time);
  } catch (error) {
    throw new ConfigError(`Expected ISO 8601, epoch milliseconds or "end". ${messageOf(error)}`);
  }
  await requestWatermark(await connect(flags), watermark);
  say("Set. A sweep publishes it once everything already sent is processed.");
}

export async function hold(flags: StackFlags & { for: number }): Promise<void> {
  await holdWatermark(await connect(flags), "operator", flags.for);
  say(`The watermark is held for ${formatDuration(flags.for)}, or until "lull watermark release".`);
}

export async function release(flags: StackFlags): Promise<void> {
  await releaseWatermark(await connect(flags));
  say("Every hold is released.");
}
