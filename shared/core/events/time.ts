import * as v from "valibot";
import { quote, Refusal } from "../base/errors.js";
import { END_OF_TIME } from "../base/limits.js";
import { EPOCH_TEXT, epochToMillis, isEpochUnit, isRoundedTime, lookalikeOf, unitBySize } from "./epoch.js";
import { nearMiss, patternFault, patternReader } from "./time-pattern.js";
import { hasUnknownOrder, parsePlainIso, parseTimeText, zoneNameIn } from "./time-text.js";
import { zoneNamed } from "./zone.js";
import { zoneNameReader } from "./zone-names.js";

/** Gives whole epoch milliseconds, or throws a `bad_time` refusal. */
export type TimeReader = (value: unknown) => number;

const SPREADSHEET_DAY = /^[345]\d{4}(\.\d+)?$/;
const LONGEST_TIME_TEXT = 100;
const EARLIEST = Date.parse("0000-01-01T00:00:00.000Z");
const LATEST = Date.parse("9999-12-31T23:59:59.999Z");

const formatFault = (format: unknown) =>
  typeof format !== "string"
    ? patternFault("")
    : format === "auto" || isEpochUnit(format)
      ? undefined
      : patternFault(format);

export const timeFormat = v.pipe(
  v.custom<string>(() => true),
  v.rawCheck(({ dataset, addIssue }) => {
    const message = formatFault(dataset.value);
    if (message !== undefined) addIssue({ message });
  }),
);

function converterFor(format: string, timeZone: string | undefined): (value: number | string) => number {
  const zone = zoneNamed(timeZone);
  const zoneByName = zoneNameReader(timeZone);
  if (format === "ticks") {
    return (value) => {
      const wallClock = epochToMillis(value, format);
      return wallClock >= EARLIEST && wallClock <= LATEST ? zone(wallClock) : Number.NaN;
    };
  }
  if (isEpochUnit(format)) return (value) => epochToMillis(value, format);
  if (format === "auto") {
    return (value) => {
      if (typeof value === "number") return epochToMillis(value, unitBySize(value));
      const plain = parsePlainIso(value, zone);
      if (!Number.isNaN(plain)) return plain;
      if (EPOCH_TEXT.test(value)) return epochToMillis(value, unitBySize(Number(value)));
      return parseTimeText(value, zone, zoneByName);
    };
  }
  const read = patternReader(format, zone, zoneByName);
  return (value) => read(String(value));
}

const unsettledZone = (name: string) =>
  `ends in ${quote(name.toUpperCase())}, which names no one zone; set timeZone to the zone that uses the name, or write an offset`;

function numberAdvice(text: string): string {
  const lookalike = lookalikeOf(Number(text));
  if (lookalike) return `only looks like an epoch time; set timeFormat to ${lookalike}, or to its unit if it is one`;
  const otherwise = SPREADSHEET_DAY.test(text) ? ", or, if it is a spreadsheet's day number, export it as a date" : "";
  return `fits no epoch unit; set timeFormat to s, ms, us, ns or a pattern${otherwise}`;
}

function formatAdvice(text: string, format: string): string {
  const { isShortYear = false, zoneName = undefined } = isEpochUnit(format) ? {} : nearMiss(text, format);
  if (isShortYear) return `has a short year, but timeFormat ${quote(format)} asks for all four digits; write yy there`;
  if (zoneName) return unsettledZone(zoneName);
  const isIso = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:|$)/.test(text);
  return `does not match timeFormat ${quote(format)}${isIso ? "; ISO 8601 needs no timeFormat" : ""}`;
}

function advice(text: string, format: string, timeZone: string | undefined): string {
  if (isRoundedTime(text)) return "has had its last digits rounded away; export it again as text or as a date";
  if (format !== "auto") return formatAdvice(text, format);
  if (EPOCH_TEXT.test(text)) return numberAdvice(text);
  const zoneName = zoneNameIn(text);
  if (zoneName !== undefined && Number.isNaN(zoneNameReader(timeZone)(zoneName, 0))) return unsettledZone(zoneName);
  if (/^\d\d?:\d\d/.test(text)) return "has no date; give time a list of two fields, the date and the time of day";
  if (!hasUnknownOrder(text)) return "is not one that Lull knows; set timeFormat to a pattern such as yyyy-MM-dd HH:mm";
  return "could be day-first or month-first; set timeFormat to a pattern such as dd/MM/yyyy HH:mm or MM/dd/yyyy HH:mm";
}

export function timeReader(format = "auto", timeZone?: string): TimeReader {
  const convert = converterFor(format, timeZone);
  return (value) => {
    let time = Number.NaN;
    if (typeof value === "number") time = convert(value);
    else if (typeof value === "string") time = value.length > LONGEST_TIME_TEXT ? Number.NaN : convert(value.trim());
    else if (typeof value === "bigint") time = convert(String(value));
    else if (value instanceof Date) time = value.getTime();
    if (time >= EARLIEST && time <= LATEST) return time + 0;
    const text = typeof value === "object" ? "" : String(value).slice(0, LONGEST_TIME_TEXT).trim();
    throw new Refusal("bad_time", `The time ${quote(value)} ${advice(text, format, timeZone)}.`);
  };
}

/** A time in a script or on the command line: ISO text, or epoch milliseconds. */
export const readInstant: TimeReader = (value) => timeReader(EPOCH_TEXT.test(String(value)) ? "ms" : "auto")(value);

export const readWatermark: TimeReader = (value) => (value === "end" ? END_OF_TIME : readInstant(value));
