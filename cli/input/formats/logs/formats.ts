import { Unreadable } from "../../../../shared/core/events/parse.js";
import { byLine } from "../parser.js";
import { exactColumns, type TextFormat } from "../text-format.js";
import { APACHE_FIELDS, apacheReader } from "./apache.js";
import { awsLog } from "./aws.js";
import type { LogKind } from "./kinds.js";
import { w3cFormat } from "./w3c.js";

export function logFormat(kind: LogKind | undefined, head: string): TextFormat {
  if (kind === "w3c") return w3cFormat();
  const isApache = kind === "apache" || kind === undefined;
  const { read, fields } = isApache ? { read: apacheReader(head), fields: APACHE_FIELDS } : awsLog(kind);
  const detail = `The line is not in ${isApache ? "the common or combined log format" : "the format of the log's first lines"}.`;
  return {
    declared: () => exactColumns(fields),
    parser(emit, { header }) {
      header(fields);
      return byLine(emit, (text, line) => {
        if (text.trim() !== "") emit(read(text.trim()) ?? new Unreadable("bad_json", detail, text), line);
      });
    },
  };
}
