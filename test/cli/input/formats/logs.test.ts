import { expect, it } from "vitest";
import { likelyTimes } from "../../../../cli/input/fields/suggest.js";
import { needsFor, read } from "../../../support/input.js";

const eventsOf = async (text, needs = []) => (await read(text, {}, needs)).events;

const REST = '[04/Mar/2026:09:06:00 -0800] "GET /a HTTP/1.1" 200 12 "-" "Bot"';

it("reads Apache and nginx access logs", async () => {
  const log = String.raw`192.0.2.1 - ann [04/Mar/2026:09:06:00 -0800] "GET /a?b=c HTTP/1.1" 200 12 "https://example.com/" "Bot \"x\""
2001:db8::1 - - [04/Mar/2026:09:07:00 -0800] "-" 400 -
garbage`;
  const nothing = { method: null, path: null, bytes: null, referrer: null, agent: null, user: null, forwarded: null };
  expect(await eventsOf(log)).toEqual([
    {
      ...{ ip: "192.0.2.1", time: "04/Mar/2026:09:06:00 -0800", method: "GET", path: "/a?b=c", status: 200 },
      ...{ bytes: 12, referrer: "https://example.com/", agent: 'Bot "x"', user: "ann", forwarded: null },
    },
    { ip: "2001:db8::1", time: "04/Mar/2026:09:07:00 -0800", status: 400, ...nothing },
    "3: bad_json",
  ]);
});

it.each([
  ["example.com 192.0.2.1 - -"],
  ["example.com:443 192.0.2.1 - ann lee", "192.0.2.1", "ann lee"],
  ["203.0.113.5:80 192.0.2.1 - -"],
  ["Mar  4 09:06:00 web1 nginx[812]: 192.0.2.1 - -"],
  ["<190>1 2026-03-04T09:06:00Z 10.0.0.5 nginx - - - 192.0.2.1 - ann", "192.0.2.1", "ann"],
  ["proxy-1  | example.com 192.0.2.1 - -"],
  ["2026-03-04T09:06:00.1Z stdout F 192.0.2.1 - -"],
  ["[pod/web-1/nginx] 192.0.2.1 - -"],
  ["logs/access.log.1:192.0.2.1 - -"],
  ["access.log:17:192.0.2.1 - -"],
  [String.raw`C:\logs\access.log:192.0.2.1 - -`],
  ["access.log:2001:db8::1 - -", "2001:db8::1"],
  ["access.log:::1 - -", "::1"],
  ["192.0.2.1:50112 - -"],
  ["192.0.2.1, 198.51.100.2, 10.0.0.1 - -"],
  ["192.0.2.1,10.0.0.1 - -"],
  ["example.com unknown, 192.0.2.1, 10.0.0.1 - -"],
  ['"192.0.2.1, 10.0.0.1" - -'],
  ["10.0.0.1 (192.0.2.1, 198.51.100.2) - -"],
  ["192.0.2.1 example.com -"],
  ["192.0.2.1 ident ann", "192.0.2.1", "ann"],
  ["crawler.example.net - -", "crawler.example.net"],
  ["example.com crawler.example.net - ann", "crawler.example.net", "ann"],
  ["example.com - - -", null],
])("finds the visitor in %s", async (front, ip = "192.0.2.1", user = null) => {
  expect(await eventsOf(`${front} ${REST}`)).toMatchObject([{ ip, user, path: "/a" }]);
});

it("knows a site that was asked for by its address", async () => {
  const events = await eventsOf(`203.0.113.5 192.0.2.1 - - ${REST}\nexample.com 192.0.2.2 - - ${REST}`);
  expect(events.map(({ ip }) => ip)).toEqual(["192.0.2.1", "192.0.2.2"]);
});

it.each([
  ['"192.0.2.1, 10.0.0.2"', "192.0.2.1"],
  ['"2001:db8::1" 0.003', "2001:db8::1"],
  ['"-"', null],
  ["0.003", null],
])("reads what follows the agent, %s", async (end, forwarded) => {
  expect(await eventsOf(`10.0.0.1 - - ${REST} ${end}`)).toMatchObject([{ ip: "10.0.0.1", forwarded }]);
});

it("leaves a table that holds log lines a table", async () => {
  expect(await eventsOf(`n\tline\n1\t192.0.2.1 - - ${REST}\n2\t192.0.2.1 - - ${REST}`)).toMatchObject([
    { n: "1" },
    { n: "2" },
  ]);
});

const AT = "2026-03-04T09:06:00.123456Z";
const REQUEST = { method: "GET", status: 200, bytes: 57, agent: 'Bot "x"/1' };

it.each([
  [
    "an application load balancer",
    `h2 ${AT} app/web/1f 2001:db8::1:4431 - -1 -1 -1 200 - 34 57 "GET https://example.com:443/a HTTP/2.0" "Bot "x"/1" - -`,
    { ...REQUEST, ip: "2001:db8::1", time: AT, path: "https://example.com:443/a", target: null },
  ],
  [
    "one with all of today's fields",
    `https ${AT} app/web/1f 192.0.2.1:4431 10.0.0.1:80 0.1 0.1 0.1 200 200 0 57 "GET https://example.com:443/ HTTP/1.1" "-" - - arn:group "Root=1-2" "example.com" "-" 1 ${AT} "forward" "-" "-" "10.0.0.1:80 10.0.0.2:80" "502 200" "Acceptable" "SpaceInUri" TID_1f "-"`,
    { domain_name: "example.com", target_status_code_list: "502 200", conn_trace_id: "TID_1f" },
  ],
  [
    "a classic one",
    `${AT} web 192.0.2.1:2817 10.0.0.1:80 0.00007 0.001 0.00005 200 200 0 57 "GET http://example.com:80/ HTTP/1.1" "Bot \\"x\\"/1" - -`,
    { ...REQUEST, ip: "192.0.2.1", time: AT },
  ],
  [
    "a network one",
    'tls 2.0 2026-03-04T09:06:00 net/web/1f 3d 192.0.2.1:51341 10.0.0.1:443 5 2 98 57 - - - - tlsv12 - example.com h2 h2 "h2","http/1.1" 2026-03-04T09:05:59',
    {
      ip: "192.0.2.1",
      time: "2026-03-04T09:06:00Z",
      bytes: 57,
      domain_name: "example.com",
      alpn_be_protocol: "h2",
      tls_connection_creation_time: "2026-03-04T09:05:59",
    },
  ],
  [
    "S3",
    `${"0f".repeat(32)} photos [04/Mar/2026:09:06:00 +0000] 192.0.2.1 arn:aws:iam::1:user/ann 3E REST.GET.OBJECT a.jpg "GET /a.jpg HTTP/1.1" 200 - 57 57 7 6 "-" "Bot \\"x\\"/1" -`,
    { ...REQUEST, ip: "192.0.2.1", time: "04/Mar/2026:09:06:00 +0000", user: "arn:aws:iam::1:user/ann", key: "a.jpg" },
  ],
])("reads the log of %s", async (_, line, event) => {
  expect(await eventsOf(`${line}\n${line.slice(0, 50)}`)).toMatchObject([event, "2: bad_json"]);
});

const IIS = `#Software: Microsoft Internet Information Services 10.0
#Date: 2026-03-04 09:00:00
#Fields: date time cs-uri-stem cs-username c-ip sc-status X-Forwarded-For
2026-03-04 09:06:00 /a SHOP\\ann 10.0.0.1 200 192.0.2.1,+10.0.0.2
#Date: 2026-03-05 10:00:00
#Fields: time c-ip cs(User-Agent)
10:07:00 192.0.2.2 -
10:08:00 192.0.2.2
`.replaceAll("\n", "\r\n");

it("reads a W3C log whose fields change, under its own names and the shared ones", async () => {
  expect(await eventsOf(IIS, needsFor({ key: "ip", time: "time", aggregates: {} }))).toMatchObject([
    { time: "2026-03-04T09:06:00Z", "c-ip": "10.0.0.1", user: "SHOP\\ann", status: 200, forwarded: "192.0.2.1" },
    { time: "2026-03-05T10:07:00Z", ip: "192.0.2.2", agent: null },
    "8: bad_json",
  ]);
});

it("suggests a W3C log's time before its date", async () => {
  const { input } = await read(IIS.split("#Date: 2026-03-05")[0], {}, []);
  expect(likelyTimes(input.sample)).toEqual(["time", "date"]);
});
