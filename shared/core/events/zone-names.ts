import { HOUR } from "../base/duration.js";
import { isTimeZone, type Zone, zoneNamed } from "./zone.js";

/** An abbreviation or an IANA name, in lower case. */
export const ZONE_NAME = "[a-z]+(?:/[a-z_-]+){1,2}|[a-z]{3,5}";

/** The instant of a wall-clock reading that is followed by a zone's name; NaN if the name does not settle it. */
export type ZoneByName = (name: string, wallClock: number) => number;

/** Hours east of UTC. */
const USUAL = `utc 0, gmt 0, wet 0, west 1, cet 1, cest 2, met 1, mest 2, mez 1, mesz 2, eet 2, eest 3, msk 3, trt 3,
  wat 1, cat 2, sast 2, eat 3, idt 3, pkt 5, npt 5.75, ict 7, wib 7, wita 8, wit 9, hkt 8, sgt 8, myt 8, pht 8, jst 9,
  kst 9, awst 8, acst 9.5, acdt 10.5, aest 10, aedt 11, nzst 12, nzdt 13, hst -10, hdt -9, akst -9, akdt -8, pst -8,
  pdt -7, mst -7, mdt -6, cst -6, cdt -5, est -5, edt -4, adt -3, nst -3.5, ndt -2.5, brt -3, brst -2, art -3, clt -4,
  clst -3, cot -5, pet -5`;

/** What a name means in the zones that use it otherwise. One that is not among the usual names needs such a zone. */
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

const USUAL_HOURS = new Map(USUAL.split(/,\s+/).map((entry) => [entry.split(" ")[0]!, Number(entry.split(" ")[1])]));

/** RFC 2822 makes CST American. Someone whose zone lies elsewhere may as well mean China. */
const AMERICAN_OR_NONE = /^(?:america|us|canada|mexico)\/|^(?:etc\/)?(?:utc|gmt)$|^[ecmp]st\d[ecmp]dt$/i;

function zoneCalled(name: string, home: string): Zone | undefined {
  if (name.includes("/")) return isTimeZone(name) ? zoneNamed(name) : undefined;
  const local = LOCAL_MEANINGS.find(([other, zones]) => other === name && zones.test(home))?.[2];
  const hours = local ?? (name === "cst" && !AMERICAN_OR_NONE.test(home) ? undefined : USUAL_HOURS.get(name));
  return hours === undefined ? undefined : (wallClock) => wallClock - hours * HOUR;
}

const MOST_REMEMBERED = 1000;

export function zoneNameReader(timeZone = "UTC"): ZoneByName {
  const known = new Map<string, Zone | undefined>();
  return (name, wallClock) => {
    if (known.size > MOST_REMEMBERED) known.clear();
    if (!known.has(name)) known.set(name, zoneCalled(name, timeZone));
    return known.get(name)?.(wallClock) ?? Number.NaN;
  };
}
