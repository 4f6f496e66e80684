// Tells a key's new events from those that it has had.
// An event that was taken is remembered by its identity, so any copy of it is a duplicate. One that was rejected is
// remembered by its delivery alone: the same message changes nothing when it comes again, and a mended event is judged
// afresh. The caller must commit what `judge` has seen together with what those events did.

import { digest } from "../../core/base/hash.js";
import { deliveryOf, identityOf, type Reading } from "../../core/events/reading.js";
import { HASH_LENGTH } from "../items/ids/blocks.js";
import type { Ids, SeenId } from "../items/ids/ids.js";

/** No hash of an identity has this character. */
const REJECTED = "!";

const hashOf = (identity: string) => digest(identity, HASH_LENGTH);
const rejectedHashOf = (text: string) => REJECTED + digest(text, HASH_LENGTH - 1);

/** What to remember of an event that was taken and is rejected after all, as an unpaired one is. */
export const revocationOf = (knownBy: string[], time: number, at: number): SeenId[] =>
  knownBy.map((text) => ({ hash: rejectedHashOf(text), from: time, to: time, at }));

/** Such an event's duplicate may have any time, so its id cannot be looked up by time. */
const isKnownByIdAlone = ({ id, isUntimed, isKnownById }: Reading) => id !== undefined && !!(isUntimed || isKnownById);

/** An untimed event is timed by its arrival, which may differ in a copy. So its id goes by when it was first sent. */
const lookupTimeOf = ({ isUntimed, arrival, time }: Reading) => (isUntimed ? arrival.sentAt : time);

/** The identity that the event had before a deploy, so that a redelivery after the deploy is still a duplicate. */
function formerIdentity(reading: Reading, hasIdsByHash: boolean): string | undefined {
  const { id, time, arrival, element, isUntimed, inheritsId, isKnownById } = reading;
  // The deploy has changed `duplicatesBy`.
  if (id !== undefined && !isUntimed && (isKnownById || hasIdsByHash))
    return identityOf({ ...reading, isKnownById: !isKnownById });
  // The deploy was the upgrade from format 1.
  const when = isUntimed ? arrival.at : time;
  if (id !== undefined) return isUntimed || inheritsId ? `${when}#${id}` : undefined;
  const { source, position } = arrival.carrier ?? arrival;
  return isUntimed || arrival.carrier ? `${when}@${source}:${position}:${element}` : undefined;
}

export interface Deduplicated {
  /** Those that the key has not had, though they may repeat one another. */
  fresh: Reading[];
  duplicates: number;
  seen: SeenId[];
  /** Offers one of the readings to `take`, unless it is a duplicate. `take` answers false if it rejects the event. */
  judge(reading: Reading, take: (reading: Reading) => boolean): void;
}

export async function deduplicate(ids: Ids, readings: Reading[]): Promise<Deduplicated> {
  const hasIdsByHash = !ids.lists.idsByHash.isEmpty;
  const hashes = new Map(
    readings.map((reading) => {
      const former = formerIdentity(reading, hasIdsByHash);
      return [reading, [hashOf(identityOf(reading)), ...(former ? [hashOf(former)] : [])]];
    }),
  );
  const wanted = new Set([...hashes.values()].flat());
  const [taken, rejected] = [new Set<string>(), new Set<string>()];
  const note = (hash: string) => {
    if (hash.startsWith(REJECTED)) rejected.add(hash);
    else if (wanted.has(hash)) taken.add(hash);
  };
  // Where ids are kept by hash, the lists by time hold only rejects and ids from before a deploy. So read them whole.
  const times = readings.some(isKnownByIdAlone)
    ? undefined
    : readings.flatMap((reading) => [lookupTimeOf(reading), ...(reading.isUntimed ? [reading.arrival.at] : [])]);
  await Promise.all([ids.visitByTime(times, note), hasIdsByHash && ids.visitByHash([...wanted], note)]);

  const wasTaken = (reading: Reading) => hashes.get(reading)?.some((hash) => taken.has(hash));
  const wasRejected = (textOf: typeof identityOf, reading: Reading) =>
    rejected.size > 0 && rejected.has(rejectedHashOf(textOf(reading)));
  const outcome: Deduplicated = {
    fresh: readings.filter((reading) => !wasTaken(reading)),
    duplicates: 0,
    seen: [],
    judge(reading, take) {
      if (wasRejected(deliveryOf, reading)) return;
      if (wasTaken(reading) && !wasRejected(identityOf, reading)) return void outcome.duplicates++;
      const isTaken = take(reading);
      const hash = (isTaken && hashes.get(reading)?.[0]) || rejectedHashOf(deliveryOf(reading));
      (isTaken ? taken : rejected).add(hash);
      const [from, to] = [Math.min(lookupTimeOf(reading), reading.time), Math.max(lookupTimeOf(reading), reading.time)];
      outcome.seen.push({ hash, from, to, byHash: isTaken && isKnownByIdAlone(reading), at: reading.arrival.at });
    },
  };
  return outcome;
}
