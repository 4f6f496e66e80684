import { once } from "node:events";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { CreateBucketCommand } from "@aws-sdk/client-s3";
import { localOptions, startEmulators } from "../../local/emulators.js";
import { startLocalLanding } from "../../local/landing.js";
import { s3Client } from "../../shared/ports/landing/s3.js";
import { launch } from "../support/cli.js";
import { folderOf } from "../support/files.js";
import { grantsOf, resourcesOf, stackWith } from "../support/template.js";

/** Stands in for Lambda's runtime: one cold start and one invocation, whose reply is the last line. */
const RUNTIME = `
  const [file, name] = process.argv[1].split(".");
  const event = JSON.parse(require("node:fs").readFileSync(0, "utf8"));
  require("./" + file + ".cjs")[name](event, { awsRequestId: "test", getRemainingTimeInMillis: () => 60000 })
    .then((reply) => console.log(JSON.stringify({ reply })));`;

const IAM_ACTIONS = { SendMessageBatch: "SendMessage" };

function callOf({ headers }, body) {
  const operation = headers["x-amz-target"].split(".")[1];
  const { QueueUrl, TableName, IndexName, RequestItems = {} } = JSON.parse(body);
  const target = QueueUrl ?? TableName ?? Object.keys(RequestItems).join();
  return `${IAM_ACTIONS[operation] ?? operation} ${target}${IndexName ? `/index/${IndexName}` : ""}`;
}

function fileCallOf({ url }) {
  const [, bucket, folder, operation] = /^\/([^/]+)\/([^/]+)\/.*x-id=(\w+)/.exec(url);
  return `${operation} ${bucket}/${folder}/*`;
}

/** The results table and the bucket. S3 is emulated by a server of its own, since SQS may be another program's. */
async function startLanding(dynamoEndpoint) {
  const table = await startLocalLanding(dynamoEndpoint);
  const server = (await import("fauxqs")).buildApp({ logger: false });
  const endpoint = await server.listen({ host: "127.0.0.1", port: 0 });
  const s3 = s3Client(localOptions(endpoint));
  await s3.send(new CreateBucketCommand({ Bucket: "archive" }));
  const close = () => {
    server.server.closeAllConnections();
    return Promise.all([table.close(), server.close()]);
  };
  return { tableName: table.outputs.LullResultsTable, bucket: "archive", endpoint, s3, close };
}

/** Passes requests on to an emulator, and tells `note` each one's action and resource. */
async function startRecorder(service, endpoint, note) {
  const server = createServer(async (incoming, outgoing) => {
    const body = await buffer(incoming);
    note(`${service}:${service === "s3" ? fileCallOf(incoming) : callOf(incoming, body)}`);
    request(new URL(incoming.url, endpoint), { method: incoming.method, headers: incoming.headers }, (reply) =>
      reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers)),
    ).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { server, endpoint: `http://127.0.0.1:${server.address().port}` };
}

/** The synthesized bundles with the template's environment, over the emulators. */
export async function deploy(props) {
  const { app, template: synthesize } = stackWith(() => props);
  const template = synthesize();
  const emulated = await startEmulators();
  const { tableName, urls, endpoints } = emulated;
  const landing = props.landing && (await startLanding(endpoints.dynamodb));
  const physical = {
    LandingTable: landing?.tableName,
    LandingArchiveBucket: landing?.bucket,
    Table: tableName,
    InputQueue: urls.input,
    ResultQueue: urls.results,
    RejectQueue: urls.rejects,
    WorkQueue: urls.work,
  };
  const resolve = (value) => {
    if (typeof value === "string") return value;
    if (value["Fn::Join"]) return value["Fn::Join"][1].map(resolve).join(value["Fn::Join"][0]);
    const id = value.Ref ?? value["Fn::GetAtt"][0];
    return physical[id.slice("Lull".length, -8)] ?? id;
  };

  const servers = [];
  const functions = {};
  for (const { Properties, Metadata } of resourcesOf(template, "AWS::Lambda::Function")) {
    const calls = new Set();
    const recorded = {};
    for (const [service, target] of Object.entries({ ...endpoints, s3: landing?.endpoint })) {
      const { server, endpoint } = await startRecorder(service, target, (call) => calls.add(call));
      servers.push(server);
      recorded[`AWS_ENDPOINT_URL_${service.toUpperCase()}`] = endpoint;
    }
    const declared = Object.fromEntries(
      Object.entries(Properties.Environment.Variables).map(([name, value]) => [name, resolve(value)]),
    );
    const TMPDIR = folderOf();
    functions[Metadata.SamResourceId] = {
      calls,
      declared,
      allowed: grantsOf(template, Properties.Role["Fn::GetAtt"][0]).map(
        ({ action, resource }) => `${action} ${resolve(resource)}`,
      ),
      async invoke(event, overrides = recorded) {
        const { child, done } = launch(process.execPath, ["-e", RUNTIME, Properties.Handler], {
          cwd: join(app.outdir, Metadata["aws:asset:path"]),
          env: { ...declared, ...overrides, TMPDIR },
        });
        child.stdin.end(JSON.stringify(event));
        const { code, stdout, stderr, lines } = await done;
        if (code !== 0) throw new Error(stderr.slice(-2000));
        return { reply: lines.at(-1).reply, logs: lines.slice(0, -1), output: stdout + stderr };
      },
    };
  }

  const close = async () => {
    await landing?.close();
    for (const server of servers) server.close().closeAllConnections();
    return emulated.close();
  };
  return { ...emulated, functions, landing, template, resolve, close };
}
