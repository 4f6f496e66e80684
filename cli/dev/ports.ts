import { createServer } from "node:http";
import { listenOnLoopback } from "../../local/servers.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import { numericDigest } from "../../shared/core/base/hash.js";
import { say } from "../output/terminal.js";

const FLAGS = { page: "--port", sqs: "--sqs-port", dynamodb: "--dynamodb-port", collector: "--collector-port" };

export type Ports = Record<keyof typeof FLAGS, number>;

/** Below the ports that systems hand out by themselves, and above those that browsers refuse. */
const LOWEST = 20_000;
const FOLDERS = 1000;
const PORTS_PER_FOLDER = 10;

export async function isFree(port: number): Promise<boolean> {
  try {
    await (await listenOnLoopback(createServer(), port)).stop();
    return true;
  } catch {
    return false;
  }
}

/** The ports asked for, or else ones that follow from the folder's path, and so are the same at each start. */
export async function choosePorts(folder: string, given: Partial<Ports>): Promise<Ports> {
  const base = LOWEST + (numericDigest(folder) % FOLDERS) * PORTS_PER_FOLDER;
  const ports: Partial<Ports> = {};
  for (const [offset, [name, flag]] of (Object.entries(FLAGS) as [keyof Ports, string][]).entries()) {
    const wanted = given[name] ?? base + offset;
    let port = wanted;
    while (Object.values(ports).includes(port) || !(await isFree(port))) {
      port += PORTS_PER_FOLDER;
      if (given[name] !== undefined || port > wanted + FOLDERS)
        throw new ConfigError(`Port ${wanted} is in use, or closed to this user. Choose another with ${flag}.`);
    }
    if (port !== wanted) say(`Port ${wanted} is in use, so this run takes ${port}. ${flag} fixes one.`);
    ports[name] = port;
  }
  return ports as Ports;
}
