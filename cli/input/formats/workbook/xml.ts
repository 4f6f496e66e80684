import { SaxesParser } from "saxes";
import type { Bytes } from "../../bytes/bytes.js";
import { decode } from "../../bytes/decode.js";
import { damaged } from "../../bytes/faults.js";

export type Attributes = Record<string, string | undefined>;

/** Names come without their namespace's prefix, which differs from writer to writer. */
export interface XmlHandler {
  open?(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

const localName = (name: string) => name.slice(name.indexOf(":") + 1);

/** Pauses after each piece. */
export async function* parseXml(bytes: Bytes, { open, text, close }: XmlHandler): AsyncGenerator<void> {
  const parser = new SaxesParser({ position: false });
  if (open) parser.on("opentag", ({ name, attributes }) => open(localName(name), attributes as Attributes));
  if (close) parser.on("closetag", ({ name }) => close(localName(name)));
  if (text) for (const event of ["text", "cdata"] as const) parser.on(event, text);
  parser.on("error", (error) => {
    throw damaged("workbook", error);
  });
  for await (const piece of decode(bytes, undefined, () => {})) yield void parser.write(piece);
  yield void parser.close();
}

export async function readXml(bytes: Bytes | undefined, handler: XmlHandler): Promise<void> {
  if (bytes) for await (const _ of parseXml(bytes, handler));
}

/** Gathers the text in elements of one name, but not that of a phonetic guide: `t` for text, `v` for a cell's value. */
export function textGatherer(wanted: "t" | "v") {
  let text = "";
  let isWanted = false;
  let inGuide = false;
  return {
    open(name: string) {
      inGuide ||= name === "rPh";
      isWanted = name === wanted && !inGuide;
    },
    text(more: string) {
      if (isWanted) text += more;
    },
    close(name: string) {
      inGuide &&= name !== "rPh";
      isWanted = false;
    },
    take(): string {
      const whole = text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
      text = "";
      return whole;
    },
  };
}
