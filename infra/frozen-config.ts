import { isPlainObject } from "es-toolkit";

// A config is a program, and may give other values in Lambda than it gave at synth. So its values are written out
// as they were, and the program is run again only for what cannot be written out: its functions.

/** The bundled config as written, beside the module that `freezeConfig` makes. */
export const SOURCE_FILE = "source.cjs";

export type Variables = Record<string, string>;

export interface FrozenConfig {
  /** A CommonJS module, whose default export is the config. */
  code: string;
  /** Whether it takes any function from `SOURCE_FILE`. */
  needsSource: boolean;
}

/**
 * Functions close over what the config read as it loaded, so it loads with the variables that it had at synth.
 * Afterwards, those that Lambda itself sets get their values back.
 */
const loader = (variables: Variables) => `const lambdas = { ...process.env };
Object.assign(process.env, ${JSON.stringify(variables)});
let source;
try {
  source = require("./${SOURCE_FILE}");
} finally {
  Object.assign(process.env, lambdas);
}
function fromSource(path) {
  const found = path.reduce((value, name) => value?.[name], source.default ?? source);
  if (found) return found;
  throw new Error(path.join(".") + " was there at synth, but is missing when the config is loaded again.");
}
`;

export function freezeConfig(config: unknown, variables: Variables): FrozenConfig {
  let needsSource = false;
  function literal(value: unknown, path: (string | number)[]): string {
    if (Array.isArray(value)) return `[${value.map((item, at) => literal(item, [...path, at])).join(",")}]`;
    if (isPlainObject(value)) {
      // In brackets, so that "__proto__" is a name like any other.
      const entry = ([name, item]: [string, unknown]) => `[${JSON.stringify(name)}]:${literal(item, [...path, name])}`;
      return `{${Object.entries(value).map(entry).join(",")}}`;
    }
    if (typeof value === "string") return JSON.stringify(value);
    if (typeof value === "bigint") return `${value}n`;
    if (value !== Object(value)) return String(value);
    needsSource = true;
    return `fromSource(${JSON.stringify(path)})`;
  }
  const values = `exports.default = ${literal(config, [])};\n`;
  return { code: needsSource ? loader(variables) + values : values, needsSource };
}
