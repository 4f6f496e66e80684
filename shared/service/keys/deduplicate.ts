import { digest } from "../../core/base/hash.js";
import { deliveryOf, identityOf, type Reading } from "../../core/events/reading.js";
import { coversAnyOf, HASH_LENGTH, type Ids, type Sighted } from "../items/ids.js";

// An event that was taken is remembered by its identity. One that was rejected is remembered by its delivery alone:
// the same message changes nothing when it comes again, and a mended event is judged afresh.

/** No hash of an identity has this character. */
const REJECTED = "!";

const rejectedHashOf = (text: string) => REJECTED + digest(text, HASH_LENGTH - 1);

/** What to remember of an event that was taken and then rejected, as an unpaired one is. It outweighs the first hash. */
export const revocationOf = (knownBy: string[], time: number, at: number): Sighted[] =>
  knownBy.map((text) => ({ hash: rejectedHashOf(text), from: time, to: time, at }));

/** How format 1 knew an event, where that differs. It lets a message be redelivered across the upgrade. */
function format1Identity({ id, time, arrival, element, isUntimed, inheritsId }: Reading): string | undefined {
  const when = isUntimed ? arrival.at : time;
  if (id !== undefined) return isUntimed || inheritsId ? `${when}#${id}` : undefined;
  const { source, position } = arrival.carrier ?? arrival;
  return isUntimed || arrival.carrier ? `${when}@${source}:${position}:${element}` : undefined;
}

/** A time that every copy of the event shares, but for one that has only an id of its own to go by. */
const anchorOf = ({ isUntimed, id, arrival, time }: Reading) => (isUntimed && id === undefined ? arrival.sentAt : time);

export interface Admission {
  /** Those that the key has not had, though they may repeat one another. */
  fresh: Reading[];
  /** Offers each to `take` but for duplicates, and answers with how many those were. */
  judge(take: (reading: Reading) => boolean): { duplicates: number; sighted: Sighted[] };
}

export async function admit(ids: Ids, readings: Reading[]): Promise<Admission> {
  const entries = readings.map((reading) => {
    const former = format1Identity(reading);
    return { reading, hash: digest(identityOf(reading), HASH_LENGTH), former: former && digest(former, HASH_LENGTH) };
  });
  const wanted = new Set(entries.flatMap(({ hash, former }) => [hash, former]));
  const isRelevant = readings.some(({ isUntimed, id }) => isUntimed && id !== undefined)
    ? () => true
    : coversAnyOf(
        readings.flatMap((reading) => [anchorOf(reading), ...(reading.isUntimed ? [reading.arrival.at] : [])]),
      );
  const taken = new Set<string | undefined>();
  const rejected = new Set<string>();
  await ids.visit(isRelevant, (hash) => {
    if (hash.startsWith(REJECTED)) rejected.add(hash);
    else if (wanted.has(hash)) taken.add(hash);
  });
  const isRejected = (textOf: typeof identityOf, reading: Reading) =>
    rejected.size > 0 && rejected.has(rejectedHashOf(textOf(reading)));

  return {
    fresh: entries.filter(({ hash, former }) => !taken.has(hash) && !taken.has(former)).map(({ reading }) => reading),
    judge(take) {
      const outcome = { duplicates: 0, sighted: [] as Sighted[] };
      for (const { reading, hash, former } of entries) {
        if (isRejected(deliveryOf, reading)) continue;
        if ((taken.has(hash) || taken.has(former)) && !isRejected(identityOf, reading)) {
          outcome.duplicates++;
          continue;
        }
        const isTaken = take(reading);
        const kept = isTaken ? hash : rejectedHashOf(deliveryOf(reading));
        (isTaken ? taken : rejected).add(kept);
        const times = [anchorOf(reading), reading.time];
        outcome.sighted.push({ hash: kept, from: Math.min(...times), to: Math.max(...times), at: reading.arrival.at });
      }
      return outcome;
    },
  };
}
