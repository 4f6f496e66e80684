const cleanups = new Set<() => Promise<unknown>>();
let isStopping = false;

/** Cleans up, then exits. A second call, such as a second Ctrl-C, does not wait. */
export async function stop(exitCode: number): Promise<never> {
  if (!isStopping) {
    isStopping = true;
    for (const cleanup of [...cleanups].reverse()) await cleanup().catch(() => {});
  }
  process.exit(exitCode);
}

/** Whether the process is on its way out, so that errors from work cut short mean nothing. */
export const stopping = (): boolean => isStopping;

const onInterrupt = () => stop(130);
const onTerminate = () => stop(143);

/** Runs `work`, then `cleanup`, which also runs if the process is interrupted. */
export async function withCleanup<Value>(cleanup: () => Promise<unknown>, work: () => Promise<Value>): Promise<Value> {
  // Without a cleanup there are no listeners, so that Ctrl-C also stops a busy loop.
  if (cleanups.size === 0) process.on("SIGINT", onInterrupt).on("SIGTERM", onTerminate);
  cleanups.add(cleanup);
  try {
    return await work();
  } finally {
    if (!isStopping) await cleanup();
    cleanups.delete(cleanup);
    if (cleanups.size === 0) process.off("SIGINT", onInterrupt).off("SIGTERM", onTerminate);
  }
}
