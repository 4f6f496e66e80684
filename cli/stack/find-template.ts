import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ConfigError, messageOf } from "../../shared/core/base/errors.js";

const ASSEMBLY = "cdk.out";

interface Resource {
  Metadata?: { SamResourceId?: string };
  Properties?: { Architectures?: string[] };
}

function resourcesIn(path: string): Resource[] {
  try {
    return Object.values(JSON.parse(readFileSync(path, "utf8")).Resources ?? {});
  } catch (error) {
    throw new ConfigError(`${path} cannot be read as a template: ${messageOf(error)}`);
  }
}

const synthesized = () =>
  (existsSync(ASSEMBLY) ? readdirSync(ASSEMBLY, { recursive: true, encoding: "utf8" }) : [])
    .filter((name) => name.endsWith(".template.json"))
    .map((name) => join(ASSEMBLY, name));

/** The template that holds the function that SAM knows by this name, and the function's architecture. */
export function findTemplate(functionName: string, named: string | undefined): { path: string; architecture: string } {
  const paths = named === undefined ? synthesized() : [named];
  if (paths.length === 0) throw new ConfigError(`There is no template in ${ASSEMBLY}. Run "npx cdk synth" first.`);
  const found = paths.flatMap((path) =>
    resourcesIn(path)
      .filter(({ Metadata }) => Metadata?.SamResourceId === functionName)
      .map(({ Properties }) => ({ path, architecture: Properties?.Architectures?.[0] ?? "x86_64" })),
  );
  if (found.length === 1) return found[0]!;
  throw new ConfigError(
    found.length === 0
      ? `There is no function ${functionName} in ${paths.join(" or ")}. If your Lull has a namePrefix, pass it as --prefix.`
      : `Choose a template with --template: ${found.map(({ path }) => path).join(", ")}.`,
  );
}
