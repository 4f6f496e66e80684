// A hold stops the watermark of one pipeline, or of all, so that no window closes. It lapses by itself.
// Holds are separate: a watermark moves only when none is left on it.

import { type Control, updateControl } from "../service/items/control.js";
import type { TableAccess } from "../service/items/format.js";

export interface HoldName {
  name: string;
  /** Missing on a hold of the whole stack. Only functions that publish `sweep.roots` heed it. */
  pipeline?: string;
}

export interface Hold extends HoldName {
  until: number;
}

export function holdsInForce({ holds, pipelineHolds = [] }: Control, now: number): Hold[] {
  return [
    ...Object.entries(holds).map(([name, until]) => ({ name, until })),
    ...pipelineHolds.flatMap(({ name, ...rest }) => (name === undefined ? [] : { name, ...rest })),
  ].filter(({ until }) => until > now);
}

export const isSameHold = (a: HoldName, b: HoldName): boolean => a.name === b.name && a.pipeline === b.pipeline;

/** Answers with what `change` gave on the attempt that was written. */
async function changeHolds<Value>(access: TableAccess, change: (control: Control, inForce: Hold[]) => Value) {
  let value: Value | undefined;
  const edit = (control: Control) => {
    value = change(control, holdsInForce(control, access.host.now()));
  };
  await updateControl(access, edit, { keepsFormat: true });
  return value as Value;
}

function store(control: Control, hold: Hold): Hold {
  const { name, pipeline, until } = hold;
  if (pipeline === undefined) control.holds[name] = until;
  else {
    const others = control.pipelineHolds?.filter((other) => other.name !== name || other.pipeline !== pipeline);
    control.pipelineHolds = [...(others ?? []), { name, pipeline, until }];
  }
  return hold;
}

function freeName(inForce: Hold[]): string {
  for (let number = 1; ; number++) {
    const name = number === 1 ? "operator" : `operator-${number}`;
    if (!inForce.some((hold) => hold.name === name)) return name;
  }
}

/** With no name it takes one that is free. A hold that is there already may be extended, but is never cut short. */
export function placeHold(access: TableAccess, { name, pipeline }: Partial<HoldName>, duration: number): Promise<Hold> {
  return changeHolds(access, (control, inForce) => {
    const hold = { name: name ?? freeName(inForce), pipeline };
    const before = inForce.find((other) => isSameHold(other, hold));
    return store(control, { ...hold, until: Math.max(before?.until ?? 0, access.host.now() + duration) });
  });
}

/** Does nothing to a hold that has ended, since the watermark may have moved meanwhile. */
export async function renewHold(access: TableAccess, hold: HoldName, duration: number): Promise<void> {
  await changeHolds(access, (control, inForce) => {
    if (inForce.some((other) => isSameHold(other, hold)))
      store(control, { ...hold, until: access.host.now() + duration });
  });
}

/** Ends the holds that `picks` chooses, and answers with them. */
export function releaseHolds(access: TableAccess, picks: (hold: Hold) => boolean): Promise<Hold[]> {
  return changeHolds(access, (control, inForce) => {
    const now = access.host.now();
    const ended = inForce.filter(picks);
    for (const { name, pipeline } of ended) {
      if (pipeline === undefined) {
        delete control.holds[name];
        control.releasedAt = now;
      } else {
        control.pipelineHolds = control.pipelineHolds?.map((hold) =>
          hold.name === name && hold.pipeline === pipeline ? { pipeline, until: now } : hold,
        );
      }
    }
    return ended;
  });
}
