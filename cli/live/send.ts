import { attempt } from "es-toolkit";
import type { DevLoop } from "../../local/dev-loop.js";
import { overriding } from "../../local/pretend.js";
import type { Reject } from "../../shared/core/base/outputs.js";
import type { Pipeline } from "../../shared/core/config/plan.js";
import { envelopeOf } from "../../shared/core/events/envelope.js";
import { toJsonText } from "../../shared/core/events/json.js";
import { type Parsed, parseBody, Unreadable } from "../../shared/core/events/parse.js";
import { formatOrigin, ORIGIN_ATTRIBUTE } from "../../shared/ports/queue/attributes.js";
import { type Received, sendOrThrow } from "../../shared/ports/queue/queue.js";
import { counted } from "../pages/words.js";
import { fateText, type Outcome } from "./fate-text.js";

// A stack keeps only counts of what became of events. So to tell the fate of each, the page's events skip the queue,
// and the real ingest function is called with one event and one pipeline at a time.

/** Each takes a call of its own, while the rest of the stack waits. */
const MOST_FOLLOWED = 50;

/** Call it while no handler runs. `handled` counts the events that will not pass through the input queue. */
export async function sendAndFollow(loop: DevLoop, body: string, runsHandlers: boolean) {
  const { backend, access, plan } = loop;
  const events = parseBody(body);
  const enqueue = (message: Pick<Received, "body"> & Partial<Received>) =>
    sendOrThrow(backend.queues.input, access.host, [message]);
  if (events.length === 0) return { lines: ["That holds no event."], handled: 0 };
  if (!runsHandlers || events.length > MOST_FOLLOWED) {
    await enqueue({ body });
    const why = runsHandlers ? `Only up to ${MOST_FOLLOWED} are followed one by one` : "No handler runs here";
    return { lines: [`${counted(events.length, "event")} queued. ${why}.`], handled: 0 };
  }

  const isWhole = events.length === 1 || !events.every(canGoAlone);
  const [source, sentAt] = [access.host.token(), access.host.now()];
  const sent = { lines: [] as string[], handled: 0 };
  for (const [position, own] of (isWhole ? [events] : events.map((event) => [event])).entries()) {
    const message: Received = {
      id: `${source}-${position}`,
      receipt: "",
      body: isWhole ? body : bodyOf(own[0]!),
      attributes: { [ORIGIN_ATTRIBUTE]: formatOrigin({ source, sentAt, position, shift: 0 }) },
      sentAt,
      receives: 1,
    };
    // What cannot be read is one reject, however many pipelines there are.
    const audiences = own.some((event) => event instanceof Unreadable) ? [plan.roots] : plan.roots.map((one) => [one]);
    const say = (...words: string[]) =>
      sent.lines.push([...(isWhole ? [] : [`Event ${position + 1}`]), ...words].join(", "));
    let hasFailed = false;
    for (const roots of audiences) {
      const outcome = await ingest(loop, message, roots);
      const fate = outcome ? fateText(message, roots, outcome) : "not processed yet. It is queued, to be tried again.";
      say(`${roots.map(({ name }) => name).join(" and ")}: ${fate}`);
      hasFailed ||= !outcome;
    }
    if (hasFailed) await enqueue({ body: message.body, attributes: message.attributes });
    else sent.handled += own.length;
  }
  return sent;
}

/** An event would lose its envelope, and of one that is too large only a part is kept. */
const canGoAlone = (event: Parsed) => (event instanceof Unreadable ? event.reason === "bad_json" : !envelopeOf(event));

/** A message that holds this event alone. In a list, nothing is taken for an envelope or for more events. */
function bodyOf(event: Parsed): string {
  if (!(event instanceof Unreadable)) return toJsonText([event]);
  const [isBroken] = attempt(() => JSON.parse(event.text));
  return isBroken ? event.text : `[${event.text}]`;
}

/** Answers with nothing if the message would have to come again. */
async function ingest(loop: DevLoop, message: Received, roots: Pipeline[]): Promise<Outcome | undefined> {
  const { queues } = loop.backend;
  const waiting = [message];
  const seen: Reject[] = [];
  const input = overriding(queues.input, { receive: async () => waiting.splice(0), remove: async () => {} });
  const rejects = overriding(queues.rejects, {
    send(messages) {
      for (const { body } of messages) seen.push(JSON.parse(body));
      return queues.rejects.send(messages);
    },
  });
  const container = loop.container({ queues: { input, rejects }, plan: { ...loop.plan, roots } });
  const { failed } = await container.pollInput();
  return failed.length > 0 ? undefined : { counts: container.counts, rejects: seen };
}
