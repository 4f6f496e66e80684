import { Labeller } from "../../shared/batch/labeller.js";
import type { Listener } from "../../shared/batch/runner.js";
import { withRoomFor } from "../../shared/client/label.js";
import type { Plan } from "../../shared/core/config/plan.js";
import type { EventObject } from "../../shared/core/events/json.js";
import { Spool } from "../../shared/ports/files/spool.js";
import type { Input } from "../input/open.js";
import type { OutputFormat } from "../output/formats.js";
import { labelledFormat } from "../output/labelled.js";
import type { LineWriter } from "../output/terminal.js";
import type { Destination } from "./destination.js";

interface Surroundings {
  input: Input;
  format: OutputFormat;
  out: LineWriter;
  notice(text: string): void;
}

/** Prints the events with their labels. They wait in a spool until all their sessions are known. */
export function labelling(plan: Plan, listener: Listener, { input, format, out, notice }: Surroundings): Destination {
  const labeller = new Labeller(plan, listener, Date.now());
  const { names } = labeller;
  const header = () => input.columns.flatMap((name) => Object.keys(withRoomFor(names, { [name]: "" })));
  const output = labelledFormat(format, names, header);
  const spool = new Spool();

  function draftOf(event: EventObject, json?: string): string {
    const kept = withRoomFor(names, event);
    if (kept === event) return output.draft(event, json);
    for (const name of names)
      if (Object.hasOwn(event, name)) notice(`The input's own ${name} is kept as original_${name}.`);
    return output.draft(kept);
  }

  return {
    counts: labeller.counts,
    push(event, line, written) {
      for (const row of labeller.push(event, line)) {
        const own = row === event ? written : undefined;
        spool.add(typeof own === "string" ? draftOf(row, own) : draftOf(own ?? row));
      }
    },
    catchUp() {},
    async finish() {
      labeller.finish();
      const writer = output.writer(out);
      let row = 0;
      for (const drafts of spool.pieces()) {
        for (const draft of drafts) writer.write([draft, labeller.labelsOf(row++)]);
        await out.flush();
        if (out.isClosed) break;
      }
      writer.flush();
      spool.close();
    },
  };
}
