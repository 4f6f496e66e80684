import type { EventObject } from "../../../shared/core/events/json.js";
import type { Need } from "./needs.js";
import type { DecimalMark } from "./numbers.js";
import type { Emit } from "./parser.js";

export const INPUT_FORMATS = ["csv", "jsonl", "json", "log"] as const;

export interface InputOptions {
  inputFormat?: (typeof INPUT_FORMATS)[number];
  encoding?: string;
  delimiter?: string;
  columns?: string[];
  decimal?: DecimalMark;
  sheet?: string[];
  maxExpansion?: number;
  /** Start on the first lines, since more may be a long time coming. */
  isLive?: boolean;
  /** Also emit each event as the file has it. */
  asWritten?: boolean;
  /** Nothing will look at any field but the needed ones, so a format may leave the others out. */
  onlyNeeded?: boolean;
}

/** What every format's reader is given. */
export interface Context {
  needs: Need[];
  options: InputOptions;
  notice(text: string): void;
  /** Told the names of each header. */
  header(columns: string[]): void;
}

/** One file or sheet, opened. */
export interface Reader {
  /** Its first events. */
  events: EventObject[];
  /** For formats that declare their columns, which are then the whole truth. */
  declared?: { columns: string[]; has(field: string): boolean };
  /** Emits every event, the first ones too, and pauses after each piece. */
  read(emit: Emit): AsyncGenerator<void>;
}

export const SAMPLE_EVENTS = 1000;
