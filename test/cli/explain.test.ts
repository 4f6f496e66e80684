import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { lull } from "../support/cli.js";
import { fileOf, folderOf } from "../support/files.js";
import { serve } from "../support/server.js";

describe("one line explains", () => {
  const failure = async (args, env) => {
    const { code, stderr } = await lull(args, { cwd: folderOf(), env });
    expect(stderr).toMatch(/^lull: .*\n$/);
    return `${code} ${stderr}`;
  };

  it.each([
    [["status"], /^2 .*--stack or --outputs, or start "lull dev"/],
    [["tail", "--outputs", "nowhere.json"], /^2 .*no file at nowhere.json/],
    [["status", "--outputs", fileOf("outputs.json", "{}")], /^2 .*no outputs of a Lull stack/],
    [["status", "--stack", "Lull"], /^1 .*Nothing answers/],
    [["watermark", "set", "soon"], /^2 .*Expected ISO 8601/],
  ])("case %#", async (args, message) => expect(await failure(args)).toMatch(message));

  it("missing credentials", async () => {
    const nowhere = join(folderOf(), "none");
    const env = { AWS_CONFIG_FILE: nowhere, AWS_SHARED_CREDENTIALS_FILE: nowhere };
    for (const name of Object.keys(process.env)) if (/^AWS_(ACCESS|SECRET|CONTAINER|WEB)/.test(name)) env[name] = "";
    expect(await failure(["status", "--stack", "Lull"], env)).toMatch(/^1 .*No AWS credentials/);
  });

  it("a stack that does not exist", async () => {
    const error = "<Code>ValidationError</Code><Message>Stack with id Nope does not exist</Message>";
    const endpoint = await serve((_, reply) =>
      reply.writeHead(400).end(`<ErrorResponse><Error>${error}</Error></ErrorResponse>`),
    );
    const env = { AWS_ENDPOINT_URL: endpoint };
    expect(await failure(["status", "--stack", "Nope"], env)).toMatch(/^2 .*no stack named Nope/);
  });
});
