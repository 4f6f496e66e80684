import { DAY } from "../base/duration.js";
import { quote } from "../base/errors.js";
import type { PipelineSpec } from "./schema.js";

interface Named {
  name: string;
  spec: PipelineSpec;
}

/** How `Intl` reads abbreviations that some people mean otherwise. */
const READ_AS: Record<string, string> = {
  ACT: "Australia/Darwin",
  CST: "America/Chicago",
  ECT: "Europe/Paris",
  IST: "Asia/Kolkata",
  EST: "five hours behind UTC, with no summer time",
  MST: "seven hours behind UTC, with no summer time",
};

const isUtc = (zone: string) => /^(?:etc\/)?(?:utc|gmt|universal|zulu)$|^[+-]00:?00$/i.test(zone);

/** The zone of the times that a pipeline's events come from, through any chain. */
function timeZoneOf({ timeZone, from }: PipelineSpec, all: Named[]): string | undefined {
  const upstream = all.find(({ name }) => name === from);
  return timeZone ?? (upstream && timeZoneOf(upstream.spec, all));
}

/** How to make a window follow local midnights, if it follows those of UTC without having been told to. */
function remedyFor({ window }: PipelineSpec): string | undefined {
  if (window.type === "calendar" || (window.type === "session" && window.cutEvery === DAY))
    return window.zone === undefined ? "set its zone" : undefined;
  const isDaily = window.type === "tumbling" && window.size === DAY && !window.offset;
  return isDaily ? "use a calendar window with a zone" : undefined;
}

/** Sentences about zones that may not be the ones meant. */
export const zoneWarnings = (pipelines: Named[]): string[] => pipelines.flatMap((one) => warningsOf(one, pipelines));

function warningsOf({ name, spec }: Named, all: Named[]): string[] {
  const { timeZone, window } = spec;
  const warnings = [timeZone, "zone" in window ? window.zone : undefined].flatMap((zone) => {
    const meaning = zone === undefined ? undefined : READ_AS[zone.toUpperCase()];
    return meaning ? `The zone ${quote(zone)} is read as ${meaning}. To be sure, name a zone by its city.` : [];
  });
  const [local, remedy] = [timeZoneOf(spec, all), remedyFor(spec)];
  if (local !== undefined && !isUtc(local) && remedy !== undefined) {
    warnings.push(
      `The days of pipelines.${name}.window begin at midnight in UTC, though times are read in ${local}. ` +
        `To choose, ${remedy}: ${quote(local)} or "UTC".`,
    );
  }
  return warnings;
}
