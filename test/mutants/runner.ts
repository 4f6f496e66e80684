import { fork } from "node:child_process";
import { OFFLINE } from "../support/offline.js";

/** Hands runs to a worker process, and replaces one that crashes or stops answering. */
export class Runner {
  private worker;

  constructor(private readonly script) {}

  run(request, timeout) {
    this.worker ??= fork(new URL("worker.ts", import.meta.url), [this.script], {
      execArgv: [...process.execArgv, "--max-old-space-size=2048"],
      env: { ...process.env, ...OFFLINE },
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    const { worker } = this;
    return new Promise((resolve) => {
      const timer = setTimeout(() => worker.kill("SIGKILL"), timeout);
      const answer = (outcome) => {
        clearTimeout(timer);
        worker.removeAllListeners("message").removeAllListeners("exit");
        resolve(outcome);
      };
      worker.on("message", answer).on("exit", () => {
        this.worker = undefined;
        answer({ failure: "It crashes or hangs.", reached: request.active ?? [] });
      });
      worker.send(request);
    });
  }

  close() {
    this.worker?.kill("SIGKILL");
  }
}
