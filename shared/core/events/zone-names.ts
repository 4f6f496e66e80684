import { HOUR } from "../base/duration.js";
import { isTimeZone, type OnRepeated, type Zone, zoneNamed } from "./zone.js";

/** An abbreviation or an IANA name, in lower case. */
export const ZONE_NAME = String.raw`etc/gmt[+-]\d\d?|[a-z]+(?:/[a-z_-]+){1,2}|[a-z]{3,5}`;

/** The instant of a wall-clock reading that is followed by a zone's name; NaN if the name does not settle it. */
export type ZoneByName = (name: string, wallClock: number) => number;

/** The usual meanings of abbreviations, in hours east of UTC. */
const USUAL: [hours: number, names: string][] = [
  [-10, "hst"],
  [-9, "hdt akst"],
  [-8, "akdt pst"],
  [-7, "pdt mst"],
  [-6, "mdt cst"],
  [-5, "cdt est cot pet"],
  [-4, "edt clt"],
  [-3.5, "nst"],
  [-3, "adt brt art clst"],
  [-2.5, "ndt"],
  [-2, "brst"],
  [0, "utc gmt wet"],
  [1, "west cet met mez wat"],
  [2, "cest mest mesz eet cat sast"],
  [3, "eest msk trt eat idt"],
  [5, "pkt"],
  [5.75, "npt"],
  [7, "ict wib"],
  [8, "wita hkt sgt myt pht awst"],
  [9, "wit jst kst"],
  [9.5, "acst"],
  [10, "aest"],
  [10.5, "acdt"],
  [11, "aedt"],
  [12, "nzst"],
  [13, "nzdt"],
];

/** Abbreviations whose meaning depends on `timeZone`. Those with no usual meaning are refused in any other zone. */
const LOCAL_MEANINGS: [name: string, zones: RegExp, hours: number][] = [
  ["cst", /shanghai|chongqing|chungking|harbin|urumqi|taipei|maca[ou]|hong_?kong|^prc$|^roc$|gmt-8|^\+08/i, 8],
  ["cst", /havana|cuba/i, -5],
  ["cdt", /havana|cuba/i, -4],
  ["pst", /manila/i, 8],
  ["ist", /kolkata|calcutta|colombo|^\+05:?30/i, 5.5],
  ["ist", /dublin|eire/i, 1],
  ["ist", /jerusalem|tel_aviv|israel/i, 2],
  ["bst", /^europe\/|^gb/i, 1],
  ["bst", /dhaka|dacca/i, 6],
  ["ast", /^(?:america|atlantic|canada)\//i, -4],
  ["ast", /riyadh|baghdad|kuwait|qatar|bahrain|aden/i, 3],
  ["gst", /dubai|muscat/i, 4],
  ["sst", /pago_pago|samoa|midway/i, -11],
];

const USUAL_HOURS = new Map(USUAL.flatMap(([hours, names]) => names.split(" ").map((name) => [name, hours] as const)));

/** CST is US Central time, as in RFC 2822, only under these zones. Under any other it could as well mean China. */
const AMERICAN_OR_NONE = /^(?:america|us|canada|mexico)\/|^(?:etc\/)?(?:utc|gmt)$|^[ecmp]st\d[ecmp]dt$/i;

function zoneCalled(name: string, home: string, onRepeated?: OnRepeated): Zone | undefined {
  if (name.includes("/")) return isTimeZone(name) ? zoneNamed(name, onRepeated) : undefined;
  const local = LOCAL_MEANINGS.find(([other, zones]) => other === name && zones.test(home))?.[2];
  const hours = local ?? (name === "cst" && !AMERICAN_OR_NONE.test(home) ? undefined : USUAL_HOURS.get(name));
  return hours === undefined ? undefined : (wallClock) => wallClock - hours * HOUR;
}

const MOST_REMEMBERED = 1000;

export function zoneNameReader(timeZone = "UTC", onRepeated?: OnRepeated): ZoneByName {
  const known = new Map<string, Zone | undefined>();
  return (name, wallClock) => {
    if (known.size > MOST_REMEMBERED) known.clear();
    if (!known.has(name)) known.set(name, zoneCalled(name, timeZone, onRepeated));
    return known.get(name)?.(wallClock) ?? Number.NaN;
  };
}
