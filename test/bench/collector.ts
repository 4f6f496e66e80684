import { fork } from "node:child_process";
import { once } from "node:events";
import { statSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { serverFor } from "../../local/servers.js";
import { gatewayEvent, SETTINGS } from "../shared/service/collector/requests.js";
import { OFFLINE } from "../support/offline.js";
import { compare, median, show } from "./measure.js";
import { loadTime } from "./start-up.js";

const LOAD_ROUNDS = 21;
const REQUESTS = 300;
const EVENTS = 100;

const bundleOf = (name) => join(process.cwd(), `dist/${name}.cjs`);

/** As a browser client sends it, from a device whose clock is wrong, so that every time must be moved. */
const eventAt = (n) => ({
  type: "track",
  event: "Product Added",
  anonymousId: crypto.randomUUID(),
  messageId: crypto.randomUUID(),
  timestamp: "2026-01-01T09:00:00.000Z",
  properties: { sku: `sku-${n}`, price: 19.99, quantity: 1 },
  context: {
    page: { path: "/shoes", referrer: "https://search.example/", title: "Shoes", url: "https://shop.example/shoes" },
    userAgent: "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
    library: { name: "analytics.js", version: "1.84.3" },
    locale: "en-GB",
  },
});

/** In a process of its own, so that the emulator's work is not counted. */
async function handleRequests() {
  const { collect } = createRequire(import.meta.url)(bundleOf("collect-lambda"));
  const batch = Array.from({ length: EVENTS }, (_, n) => eventAt(n));
  const event = gatewayEvent("/v1/batch", { batch, sentAt: "2026-01-01T09:00:10.000Z" });
  const times = [];
  while (times.length < REQUESTS) {
    const before = process.cpuUsage();
    const { statusCode } = await collect(event, { awsRequestId: "bench", getRemainingTimeInMillis: () => 10_000 });
    if (statusCode !== 200) throw new Error(`The collector answered ${statusCode}.`);
    const { user, system } = process.cpuUsage(before);
    times.push((user + system) / 1000);
  }
  process.send({ cpu: median(times), bytes: event.body.length }, () => process.exit());
}

export async function collector() {
  const [own, ingestor] = compare(
    LOAD_ROUNDS,
    () => loadTime(bundleOf("collect-lambda")),
    () => loadTime(bundleOf("lambda")),
  );
  show("bundle", statSync(bundleOf("collect-lambda")).size / 1000, "KB");
  show("load time over the ingestor's", own.seconds / ingestor.seconds, "times", 1);

  const sqs = await serverFor("sqs");
  const callSqs = (target, body) =>
    fetch(sqs.endpoint, {
      method: "POST",
      headers: { "content-type": "application/x-amz-json-1.0", "x-amz-target": target },
      body,
    }).then((reply) => reply.text());
  const { QueueUrl } = JSON.parse(await callSqs("AmazonSQS.CreateQueue", '{"QueueName":"lull-bench-collector"}'));
  let calls = 0;
  const counter = createServer(async (request, response) => {
    calls++;
    response.end(await callSqs(request.headers["x-amz-target"], await text(request)));
  });
  await once(counter.listen(0, "127.0.0.1"), "listening");
  const env = {
    ...OFFLINE,
    AWS_ENDPOINT_URL_SQS: `http://127.0.0.1:${counter.address().port}`,
    LULL_INPUT_QUEUE: QueueUrl,
    LULL_COLLECTOR_SETTINGS: JSON.stringify(SETTINGS),
  };
  const child = fork(fileURLToPath(import.meta.url), ["handle"], { env });
  let measured = null;
  child.on("message", (message) => (measured = message));
  await once(child, "close");
  await callSqs("AmazonSQS.DeleteQueue", JSON.stringify({ QueueUrl }));
  counter.close();
  await sqs.stop();
  if (!measured) throw new Error("The collector did not take every request.");
  show(`a request of ${EVENTS} events`, measured.bytes / 1000, "KB");
  show("its calls to SQS", calls / REQUESTS, "calls", 1);
  show("its CPU time, with the SDK's", measured.cpu, "ms", 5);
}

if (process.send && process.argv[2] === "handle") await handleRequests();
