import { attempt } from "es-toolkit";
import * as v from "valibot";
import { quote, Refusal } from "../base/errors.js";
import { END_OF_TIME } from "../base/limits.js";
import {
  EPOCH_TEXT,
  epochFraction,
  epochToMillis,
  isEpochUnit,
  isRoundedTime,
  lookalikeOf,
  unitBySize,
} from "./epoch.js";
import { asText } from "./json.js";
import { nearMiss, patternFault, patternReader } from "./time-pattern.js";
import { hasUnknownOrder, parsePlainIso, parseTimeText, zoneNameIn } from "./time-text.js";
import { type OnRepeated, zoneNamed } from "./zone.js";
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

/** .NET's JSON writes a time as `/Date(1773480000000)/`. An offset after the number does not change the instant. */
const DOTNET_DATE = /^\\?\/Date\((-?\d+)(?:[+-]\d{4})?\)\\?\/$/;

const ISO_START = /^\d{4}-\d\d-\d\d(?:[T ]\d\d?:|$)/;

function converterFor(format: string, timeZone?: string, onRepeated?: OnRepeated): (value: number | string) => number {
  const zone = zoneNamed(timeZone, onRepeated);
  const zoneByName = zoneNameReader(timeZone, onRepeated);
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
      if (EPOCH_TEXT.test(value)) return epochToMillis(value, unitBySize(Number(value)));
      return value.endsWith("/") ? Number(DOTNET_DATE.exec(value)?.[1]) : parseTimeText(value, zone, zoneByName);
    };
  }
  const read = patternReader(format, zone, zoneByName);
  // A workbook's date cells come as ISO text, beside typed dates that need the pattern. A pattern that itself begins
  // with the year and a hyphen is the only judge of such text.
  const takesIso = !/^y+-/.test(format);
  return (value) => {
    const text = String(value);
    return takesIso && ISO_START.test(text) ? parseTimeText(text, zone, zoneByName) : read(text);
  };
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
  return `does not match timeFormat ${quote(format)}${ISO_START.test(text) ? "; ISO 8601 needs no timeFormat" : ""}`;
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

export function timeReader(format = "auto", timeZone?: string, onRepeated?: OnRepeated): TimeReader {
  const convert = converterFor(format, timeZone, onRepeated);
  const readAny: TimeReader = (value) => {
    let time = Number.NaN;
    if (typeof value === "number") time = convert(value);
    else if (typeof value === "string") time = value.length > LONGEST_TIME_TEXT ? Number.NaN : convert(value.trim());
    else if (typeof value === "bigint") time = convert(String(value));
    else if (value instanceof Date) time = value.getTime();
    if (time >= EARLIEST && time <= LATEST) return time + 0;
    const text = typeof value === "object" ? "" : String(value).slice(0, LONGEST_TIME_TEXT).trim();
    throw new Refusal("bad_time", `The time ${quote(value)} ${advice(text, format, timeZone)}.`);
  };
  if (format !== "auto") return readAny;
  // Nearly all times are milliseconds since 1983 or plain ISO text, which need none of the other checks.
  const zone = zoneNamed(timeZone, onRepeated);
  return (value) => {
    if (typeof value === "number") return value >= 4e11 && value <= 1e13 ? Math.floor(value) : readAny(value);
    const plain = typeof value === "string" ? parsePlainIso(value, zone) : Number.NaN;
    return plain <= LATEST ? plain : readAny(value);
  };
}

const FINER_DIGITS = /(?:\d[:.-]\d\d?[:.-]\d\d?|\d{6})[.,]\d{3}(\d+)/;

function finerPart(text: string, format: string): number {
  const unit = format === "auto" ? unitBySize(Number(text)) : isEpochUnit(format) ? format : undefined;
  return unit ? epochFraction(text.trim(), unit) : Number(`0.${FINER_DIGITS.exec(text)?.[1] ?? 0}`);
}

/** Gives the part of a millisecond that `timeReader` rounds away from a readable time: 0.25 for `09:00:00.123250`. */
export function fractionReader(format: string): (value: unknown) => number {
  // This is asked of every event, so the usual times are ruled out by their size or their length.
  const isAuto = format === "auto";
  const wholeUpTo = isAuto || format === "s" || format === "ms" ? 1e13 : -Infinity;
  return (value) => {
    if (typeof value === "number")
      return value <= wholeUpTo && Number.isInteger(value) ? 0 : finerPart(String(value), format);
    if (typeof value !== "string") return typeof value === "bigint" ? finerPart(String(value), format) : 0;
    const { length } = value;
    const isWhole = length <= 13 || (value[16] === ":" && (length < 24 || value[23] === "Z"));
    return isAuto && isWhole ? 0 : finerPart(value, format);
  };
}

/** What programs write for a time that was never set: zero, MySQL's zero date, and the year 1 of Go and .NET. */
const UNSET = /^\s*(?:0+(?:\.0*)?\s*$|0000-00-00|0001-01-01|1970-01-01(?:[T ]00:00(?::00(?:\.0+)?)?)?Z?\s*$)/;

export const isUnsetTime = (value: unknown, read: TimeReader): boolean =>
  UNSET.test(asText(value)) || attempt(() => read(value))[1] === 0;

/** A time in a script or on the command line: ISO text, or epoch milliseconds. */
export const readInstant: TimeReader = (value) => timeReader(EPOCH_TEXT.test(String(value)) ? "ms" : "auto")(value);

export const readWatermark: TimeReader = (value) => (value === "end" ? END_OF_TIME : readInstant(value));
