import { expect, it } from "vitest";
import { createLandHandler } from "../../../../functions/land.js";
import { pollOnce } from "../../../../local/poller.js";
import { PretendHost } from "../../../../local/pretend.js";
import { DAY, MINUTE } from "../../../../shared/core/base/duration.js";
import { MemoryQueue } from "../../../../shared/ports/queue/memory.js";
import { sendOrThrow } from "../../../../shared/ports/queue/queue.js";
import { IN_TIME, outputsOf, START } from "./deliveries.js";

const visits = { key: "user", time: "ts", window: { type: "session", gap: "1m" } };
const steps = ["ann", "joe", "mia", null].map((user) => ({ event: { user, ts: START } }));
const { results, rejects } = await outputsOf({ visits }, steps);
const IDS = results.map(({ id }) => id).sort();

/** A lander that forwards to two queues. Whatever is named in `broken` fails. */
async function landerWith(...faults) {
  const host = new PretendHost(START);
  const [inbox, mail, crm] = [1, 2, 3].map(() => new MemoryQueue(host));
  const [broken, landed, failures] = [new Set(faults), [], []];
  const unless = (name, work) => async (argument) => {
    if (broken.has(name)) throw new Error(`${name} is down.`);
    return work(argument);
  };
  const sender = (name, queue) => ({ send: unless(name, (messages) => queue.send(messages)) });
  const queues = new Map(Object.entries({ mail: sender("mail", mail), crm: sender("crm", crm) }));
  const handle = createLandHandler({
    table: { write: unless("table", ({ id }) => landed.push(id)) },
    archive: { bucket: { put: async () => {} }, firstDay: "2020-01-01" },
    forwarding: { queues, retries: sender("retries", inbox), host },
    observer: { failed: (error) => failures.push(error.message) },
  });
  const messages = [...results, ...rejects].map((output) => ({ body: JSON.stringify(output) }));
  await sendOrThrow(inbox, host, messages);
  const poll = () =>
    pollOnce({ inbox, batchSize: 100, visibility: 6 * MINUTE, handle: (event) => handle(event, IN_TIME) });
  const idsIn = ({ waiting }) => waiting.map(({ body }) => JSON.parse(body).id).sort();
  return {
    ...{ broken, failures, inbox, queues, host },
    got: () => ({ landed: landed.toSorted(), mail: idsIn(mail), crm: idsIn(crm) }),
    async run(ms) {
      for (const end = host.now() + ms; host.now() < end; host.clock += MINUTE) await poll();
    },
  };
}

it("gives each queue every result, and no reject", async () => {
  const lander = await landerWith();
  await lander.run(20 * MINUTE);
  expect([lander.got(), lander.failures]).toEqual([{ landed: IDS, mail: IDS, crm: IDS }, []]);
});

it("keeps what a queue refuses for a day, out of flight, and repeats nothing to the others", async () => {
  const lander = await landerWith("mail");
  await lander.run(DAY);
  expect(lander.got()).toEqual({ landed: IDS, mail: [], crm: IDS });
  expect(await lander.inbox.depth()).toMatchObject({ inFlight: 0 });
  expect(lander.failures).toEqual(Array(1 + DAY / (15 * MINUTE)).fill("mail did not take 3 results."));
  lander.broken.clear();
  await lander.run(16 * MINUTE);
  expect([lander.got(), lander.inbox.nextDue]).toEqual([{ landed: IDS, mail: IDS, crm: IDS }, Infinity]);
});

it("loses nothing when the retry cannot be sent either", async () => {
  const lander = await landerWith("mail", "retries");
  await lander.run(MINUTE);
  lander.broken.clear();
  await lander.run(10 * MINUTE);
  expect(lander.got().mail).toEqual(IDS);
});

it("forwards a result only once it has landed", async () => {
  const lander = await landerWith("table");
  await lander.run(20 * MINUTE);
  expect(lander.got()).toEqual({ landed: [], mail: [], crm: [] });
  lander.broken.clear();
  await lander.run(10 * MINUTE);
  expect(lander.got()).toEqual({ landed: IDS, mail: IDS, crm: IDS });
});

it("stops calling a queue that is slow to refuse", async () => {
  const lander = await landerWith();
  let calls = 0;
  async function send(messages) {
    calls++;
    lander.host.clock += 10_000;
    return messages.map((_, index) => ({ index, cause: "InternalError" }));
  }
  lander.queues.set("mail", { send });
  await lander.run(1);
  expect([calls, lander.failures]).toEqual([2, ["mail did not take 3 results."]]);
});

it("fails, and does not drop, a retry for a queue that a deploy has removed", async () => {
  const lander = await landerWith("mail");
  await lander.run(MINUTE);
  lander.queues.delete("mail");
  await lander.run(2 * MINUTE);
  expect(lander.failures.at(-1)).toContain("waits for mail, which is no longer in forwardTo");
  expect(await lander.inbox.depth()).toMatchObject({ inFlight: 3 });
});
