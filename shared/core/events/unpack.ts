import { attempt } from "es-toolkit";
import { elementsGetter } from "./each.js";
import { type Carried, envelopeReader } from "./envelope-fields.js";
import type { FieldUse } from "./field-options.js";
import type { Field } from "./field-types.js";
import type { EventObject } from "./json.js";
import { Unreadable } from "./parse.js";

/** One of the events that a pipeline finds in what it is offered. */
export interface Unpacked extends Carried {
  /** On an element of `each`: all that it inherited. */
  parent?: EventObject;
}

/** Gives undefined for an event that is read as it is, as nearly all are. It may throw a refusal. */
export type Unpacker = (event: EventObject) => Unpacked[] | undefined;

/** Opens envelopes, and then the array that `each` names. `uses` are the fields that the pipeline names. */
export function unpacker(each: Field | undefined, uses: FieldUse[], label = "each"): Unpacker {
  const open = envelopeReader(uses);
  if (each === undefined) return open;
  const elementsOf = elementsGetter(each, uses, label);
  return (whole) =>
    (open(whole) ?? [{ event: whole }]).flatMap(({ event, sibling }): Unpacked[] => {
      if (event instanceof Unreadable) return [{ event }];
      return sibling ? elementsOf(event).map((element) => ({ ...element, sibling })) : elementsOf(event);
    });
}

/** Gives the objects in which a pipeline looks for its fields: the event, with its envelope's, and its elements. */
export function scopesGetter(each: string | undefined, uses: FieldUse[]): (event: EventObject) => EventObject[] {
  const open = envelopeReader(uses);
  const elementsOf = each === undefined ? undefined : elementsGetter(each, uses, "each");
  return (whole) => {
    const events = open(whole)?.flatMap(({ event }) => (event instanceof Unreadable ? [] : [event])) ?? [whole];
    if (!elementsOf) return events;
    const [, elements] = attempt(() => events.flatMap((event) => elementsOf(event)));
    return [...events, ...(elements ?? []).map(({ event }) => event)];
  };
}
