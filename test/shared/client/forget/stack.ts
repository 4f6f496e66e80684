import { request } from "node:http";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { ScanCommand } from "@aws-sdk/client-dynamodb";
import { CreateBucketCommand } from "@aws-sdk/client-s3";
import { Mutex } from "es-toolkit";
import { onTestFinished } from "vitest";
import { createLandHandler } from "../../../../functions/land.js";
import { localOptions, startEmulators } from "../../../../local/emulators.js";
import { startLocalLanding } from "../../../../local/landing.js";
import { onPretendClock } from "../../../../local/pretend.js";
import { ArchiveFiles } from "../../../../shared/ports/landing/archive-files.js";
import { S3Bucket, s3Client } from "../../../../shared/ports/landing/s3.js";
import { dynamoClient } from "../../../../shared/ports/sdk.js";
import { hastyHost, Rig } from "../../../support/rig.js";
import { serve } from "../../../support/server.js";
import { IN_TIME, recordsOf } from "../../service/landing/deliveries.js";

/** The emulator of S3 ignores If-Match on a write, so a server in front of it gives the answer that S3 would. */
async function startS3() {
  const app = (await import("fauxqs")).buildApp({ logger: false });
  const endpoint = await app.listen({ host: "127.0.0.1", port: 0 });
  onTestFinished(() => {
    app.server.closeAllConnections();
    return app.close();
  });
  const mutex = new Mutex();
  return serve(async (incoming, outgoing) => {
    const { method, headers } = incoming;
    const [url, body] = [new URL(incoming.url, endpoint), await buffer(incoming)];
    await mutex.acquire();
    outgoing.on("close", () => mutex.release());
    if (headers["if-match"] && (await fetch(url, { method: "HEAD" })).headers.get("etag") !== headers["if-match"])
      return outgoing.writeHead(412).end("<Error><Code>PreconditionFailed</Code></Error>");
    request(url, { method, headers }, (reply) => reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers))).end(
      body,
    );
  });
}

/** The handlers over both tables and an archive, on emulators. It lasts for the test. */
export async function landingStack(config) {
  const emulated = await startEmulators();
  onTestFinished(emulated.close);
  const landing = await startLocalLanding(emulated.endpoints.dynamodb);
  onTestFinished(landing.close);
  const s3Endpoint = await startS3();
  const [client, s3] = [dynamoClient(localOptions(emulated.endpoints.dynamodb)), s3Client(localOptions(s3Endpoint))];
  await s3.send(new CreateBucketCommand({ Bucket: "archive" }));
  const [bucket, files] = [new S3Bucket(s3, "archive"), new ArchiveFiles("archive", s3)];
  const host = hastyHost();
  const queues = { ...emulated.queues, input: onPretendClock(emulated.queues.input, host) };
  const lander = createLandHandler({
    table: { write: landing.land },
    archive: { bucket, firstDay: "2020-01-01" },
    observer: {
      failed(error) {
        throw error;
      },
    },
  });
  const resultsTableName = landing.outputs.LullResultsTable;
  return {
    ...{ emulated, s3Endpoint, bucket },
    rig: new Rig(config, { host, backend: { ...emulated, queues } }),
    options: { tableName: emulated.tableName, resultsTableName, bucketName: "archive", config, client, s3Client: s3 },
    land: (outputs) => lander({ Records: recordsOf(outputs) }, IN_TIME),
    rows: async () => (await client.send(new ScanCommand({ TableName: resultsTableName }))).Items,
    /** Each archived file's lines, by its path. */
    async archived() {
      const found = {};
      for (const folder of ["results", "rejects"])
        for await (const paths of files.list(folder))
          for (const path of paths.filter((path) => path.endsWith(".gz")))
            found[path] = String(gunzipSync((await files.get(path)).content))
              .split("\n")
              .slice(0, -1);
      return found;
    },
  };
}
