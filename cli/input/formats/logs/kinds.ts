export const QUOTED = String.raw`"([^"\\]*(?:\\.[^"\\]*)*)"`;

/** The common and combined formats of Apache and nginx, from the time on. What stands before it varies. */
export const APACHE_LINE = new RegExp(
  String.raw` \[([^\][]{1,64})\] ${QUOTED} (\d{3}|-) (\d+|-)(?: ${QUOTED} ${QUOTED}(?: ("[^"]*"|\S+))?)?`,
);

const ISO_TIME = String.raw`\d{4}-\d\d-\d\dT[\d:.]+Z?`;

/** How the lines of AWS's logs start. */
export const AWS_LINES = {
  s3: /^\S+ \S+ \[\d\d\/\w{3}\/\d{4}:[^\]]*\] \S+ \S+ \S+ [A-Z\d_]+\.\S+ /,
  application: new RegExp(String.raw`^(?:https?|h2|grpcs|wss?) ${ISO_TIME} \S+ \S+:\d+ `),
  network: new RegExp(String.raw`^tls \d\.\d ${ISO_TIME} \S+ \S+ \S+:\d+ `),
  classic: new RegExp(String.raw`^${ISO_TIME} \S+ \S+:\d+ \S+ -?[\d.]+ -?[\d.]+ -?[\d.]+ `),
};

export type LogKind = "w3c" | "apache" | keyof typeof AWS_LINES;

/** A table or JSON may hold a log's line in one of its cells. */
const isApacheLine = (line: string) => APACHE_LINE.test(line) && /^[^\t{]+? \[/.test(line);

/** Which access log starts with these lines, if any does. */
export function logKindOf(lines: string[]): LogKind | undefined {
  if (lines[0]?.startsWith("#") && lines.some((line) => line.startsWith("#Fields:"))) return "w3c";
  const most = (test: (line: string) => boolean) => lines.filter(test).length * 2 >= lines.length;
  const aws = Object.entries(AWS_LINES).find(([, start]) => most((line) => start.test(line)));
  return aws ? (aws[0] as LogKind) : most(isApacheLine) ? "apache" : undefined;
}
