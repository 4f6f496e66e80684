import { DevLoop } from "../../local/dev-loop.js";
import type { Emulated } from "../../local/emulators.js";
import type { LocalLanding } from "../../local/landing.js";
import { type Hold, holdsInForce } from "../../shared/client/holds.js";
import { requestWatermark } from "../../shared/client/operations.js";
import { messageOf } from "../../shared/core/base/errors.js";
import { readWatermark } from "../../shared/core/events/time.js";
import { readControl } from "../../shared/service/items/control.js";
import { Board } from "../live/board.js";
import { instantOf } from "../live/composer.js";
import type { Controls } from "../live/server.js";
import type { LiveState } from "../live/state.js";
import { type OutputFormat, type ResultWriter, resultWriter } from "../output/formats.js";
import { counted, LineWriter, say } from "../output/terminal.js";
import { isSendersHold } from "../sending/holds.js";
import { stopping } from "../shutdown.js";
import { describeHold, releaseCommand } from "../stack/holds.js";
import type { WatchedConfig } from "./watched-config.js";

export interface Parts {
  emulated: Emulated;
  landing: LocalLanding;
  config: WatchedConfig;
  format: OutputFormat | undefined;
  runsHandlers: boolean;
}

/** A running `lull dev`: its stack, what the user can do to it, and what the terminal and the page show of it. */
export class Workbench implements Controls {
  private readonly loop: DevLoop;
  private readonly board: Board;
  private readonly out = new LineWriter();
  private writer: ResultWriter;

  static async start(parts: Parts): Promise<Workbench> {
    const bench = new Workbench(parts);
    // On a server that was already running, a run that was killed has left its data.
    await bench.loop.reset();
    bench.warn();
    return bench;
  }

  private constructor(private readonly parts: Parts) {
    const { emulated, landing, config, format } = parts;
    this.writer = resultWriter(format, config.plan, this.out);
    this.loop = new DevLoop(emulated, config.plan, {
      result: async (result) => {
        this.writer.write(result);
        this.board.addResult(result);
        await landing.land(result).catch((error) => say(`A result could not be landed: ${messageOf(error)}`));
      },
      reject: (reject) => {
        say(`rejected, ${reject.reason}: ${reject.detail}`);
        this.board.happenings.addReject(reject);
      },
      ingested: (messages) => this.board.happenings.addInput(messages),
      reset: () => {
        this.board.clear();
        return landing.clear();
      },
      failure: (error) => void (stopping() || say(`failed, and will be tried again: ${messageOf(error)}`)),
    });
    this.board = new Board(this.loop, parts.runsHandlers);
  }

  /** Answers with whether there was any input. */
  async turn(): Promise<boolean> {
    const hadInput = await this.loop.turn();
    await this.print();
    return hadInput;
  }

  /** Deploys the config if it has changed and is right. */
  async reload(): Promise<void> {
    const { config, format } = this.parts;
    if (!config.check()) return;
    if (config.problem)
      return say(`The config has a mistake, so the one before it goes on running.\n${config.problem}`);
    await this.loop.deploy(config.plan);
    await this.print();
    this.writer = resultWriter(format, config.plan, this.out);
    this.note("The config is reloaded. Open windows are kept, as in a deploy.");
    this.warn();
  }

  state(search: string): Promise<LiveState> {
    return this.board.state(search, this.parts.config.problem);
  }

  send(text: string): Promise<string> {
    return this.board.send(text);
  }

  async setWatermark(text: string): Promise<string> {
    const { access } = this.loop;
    const time = text.trim();
    await requestWatermark(access, time.startsWith("$") ? instantOf(time, access.host.now()) : readWatermark(time));
    return "Set.";
  }

  async flush(): Promise<string> {
    const { access, plan } = this.loop;
    const holds = holdsInForce(await readControl(access), access.host.now());
    const isOnChain = ({ pipeline }: Hold) => plan.pipelines.some(({ name, from }) => name === pipeline && from);
    const obstacle = holds.find((hold) => isSendersHold(hold) || isOnChain(hold));
    if (obstacle) {
      const why = isSendersHold(obstacle)
        ? "A send is unfinished, and a flush would split its sessions"
        : "A chain is held";
      throw new Error(`Nothing was flushed. ${why}. Wait, or end the hold: ${releaseCommand(obstacle, {})}`);
    }
    const results = await this.loop.flush();
    await this.print();
    const hidden = await this.parts.emulated.countHidden("input");
    const left =
      hidden === 0
        ? "No window is open, and the watermark starts afresh."
        : `The watermark starts afresh. Left in the input queue, delayed or in flight: ${counted(hidden, "message")}. ` +
          "Their events will open new windows, and will not join those that were just closed.";
    const kept = holds.map((hold) => ` Still in force: ${describeHold(hold)}.`).join("");
    return this.note(`Flushed: ${counted(results, "result")}. ${left}${kept}`);
  }

  async reset(): Promise<string> {
    await this.loop.reset();
    return this.note("Reset: every window, result and message is dropped.");
  }

  private warn(): void {
    for (const warning of this.loop.plan.warnings) this.note(warning);
  }

  private note(text: string): string {
    say(text);
    this.board.happenings.addNote(text);
    return text;
  }

  private print(): Promise<void> {
    this.writer.flush();
    return this.out.flush();
  }
}
