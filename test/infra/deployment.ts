import { once } from "node:events";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { startEmulators } from "../../local/emulators.js";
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

/** Passes requests on to an emulator, and tells `note` each one's action and resource. */
async function startRecorder(service, endpoint, note) {
  const server = createServer(async (incoming, outgoing) => {
    const body = await buffer(incoming);
    const operation = incoming.headers["x-amz-target"].split(".")[1];
    const { QueueUrl, TableName, IndexName, RequestItems = {} } = JSON.parse(body);
    const target = QueueUrl ?? TableName ?? Object.keys(RequestItems).join();
    note(`${service}:${IAM_ACTIONS[operation] ?? operation} ${target}${IndexName ? `/index/${IndexName}` : ""}`);
    request(endpoint, { method: "POST", headers: incoming.headers }, (reply) =>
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
  const physical = {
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
    const [dynamodb, sqs] = await Promise.all(
      ["dynamodb", "sqs"].map((service) => startRecorder(service, endpoints[service], (call) => calls.add(call))),
    );
    servers.push(dynamodb.server, sqs.server);
    const declared = Object.fromEntries(
      Object.entries(Properties.Environment.Variables).map(([name, value]) => [name, resolve(value)]),
    );
    const recorded = { AWS_ENDPOINT_URL_DYNAMODB: dynamodb.endpoint, AWS_ENDPOINT_URL_SQS: sqs.endpoint };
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

  const close = () => {
    for (const server of servers) server.close().closeAllConnections();
    return emulated.close();
  };
  return { ...emulated, functions, close };
}
