import { ConfigError, messageOf } from "../../../shared/core/base/errors.js";

/** A fault of the input that is already explained, and so passes unchanged through the layers around it. */
export class InputError extends Error {}

export const damaged = (format: string, error: unknown): Error =>
  error instanceof InputError || error instanceof ConfigError
    ? error
    : new InputError(`The ${format} input is damaged or cut short: ${messageOf(error).replace(/\.$/, "")}.`);

/** Explains whatever a format's library throws. */
export async function* explaining<T>(format: string, items: AsyncIterable<T>): AsyncGenerator<T> {
  try {
    yield* items;
  } catch (error) {
    throw damaged(format, error);
  }
}
