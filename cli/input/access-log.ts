import { Unreadable } from "../../shared/core/events/parse.js";
import { byLine, type Emit, type Parser } from "./parser.js";

export const ACCESS_LOG_FIELDS = ["ip", "time", "method", "path", "status", "bytes", "referrer", "agent"];

const QUOTED = String.raw`"([^"\\]*(?:\\.[^"\\]*)*)"`;

/** The common and combined formats of Apache and nginx, with or without a leading virtual host. */
export const ACCESS_LOG_LINE = new RegExp(
  String.raw`^(?:\S+:\d+ (?=\S+ \S+ \S+ \[))?(\S+) \S+ [^[]{1,256} \[([^\]]{1,64})\] ${QUOTED} (\d{3}|-) (\d+|-)(?: ${QUOTED} ${QUOTED})?`,
);

const textOf = (field: string | undefined) =>
  field === undefined || field === "-" ? null : field.replace(/\\(["\\])/g, "$1");
const numberOf = (field: string | undefined) => (field === "-" ? null : Number(field));

export const accessLogParser = (emit: Emit): Parser =>
  byLine(emit, (text, line) => {
    if (text.trim() === "") return;
    const match = ACCESS_LOG_LINE.exec(text.trim());
    if (!match)
      return emit(new Unreadable("bad_json", "The line is not in the common or combined log format.", text), line);
    const [, ip, time, request, status, bytes, referrer, agent] = match;
    const [, method = null, path = null] = /^([A-Z]+) (.*?)(?: HTTP\/[\d.]+)?$/.exec(textOf(request) ?? "") ?? [];
    emit(
      {
        ip,
        time,
        method,
        path,
        status: numberOf(status),
        bytes: numberOf(bytes),
        referrer: textOf(referrer),
        agent: textOf(agent),
      },
      line,
    );
  });
