export const MAX_EVENT_BYTES = 1024 * 1024;
export const MAX_EVENT_DEPTH = 64;
export const MAX_KEY_BYTES = 8 * 1024;

/** SQS's limit, for one message and for a whole batch. */
export const MAX_MESSAGE_BYTES = 1024 * 1024;

/** The watermark before any input and after all of it: the range of `Date`. */
export const START_OF_TIME = -8.64e15;
export const END_OF_TIME = 8.64e15;

/** Keys that an invocation works on at once, and so the sockets of each client. */
export const CALLS_AT_ONCE = 128;
