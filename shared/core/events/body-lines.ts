// Divides a body that is not one JSON document. It may be JSON Lines with a broken line, whose other lines count. Or it
// may be a document over several lines that is cut short, of which nothing counts, though a line may be a whole object.

/** One event's text, and the place of its first line among the lines that are not blank. */
export interface BodyPiece {
  text: string;
  position: number;
}

/** A string that lacks its closing quote runs to the end of the line. */
const STRING_OR_BRACKET = /"[^"\\]*(?:\\.[^"\\]*)*"?|[[\]{}]/g;

/** Updates the brackets that are open, from the outermost in. */
function followBrackets(line: string, open: string[]): void {
  for (const [token] of line.matchAll(STRING_OR_BRACKET)) {
    if (token === "{" || token === "[") open.push(token);
    else if (token === "}" || token === "]") open.pop();
  }
}

const expectsValue = (lastLine: string, open: string[]) =>
  (open.at(-1) === "[" ? /[[,]$/ : /:$/).test(lastLine.trimEnd().slice(-1));

export function piecesOfBody(body: string): BodyPiece[] {
  const lines = body.split("\n").filter((line) => line.trim() !== "");
  const pieces: BodyPiece[] = [];
  let open: string[] = [];
  let start = 0;
  const cut = (end: number) => {
    if (end > start) pieces.push({ text: lines.slice(start, end).join("\n"), position: start });
    [start, open] = [end, []];
  };
  let lastLine = "";
  for (const [at, line] of lines.entries()) {
    // An object at the margin, where the open document has no room for one, shows that these are JSON Lines.
    if (open.length > 0 && line.startsWith("{") && !expectsValue(lastLine, open)) {
      // A line that was cut where a value was due has taken the next line for that value.
      if (at - start === 2 && lastLine.startsWith("{")) cut(at - 1);
      cut(at);
    }
    followBrackets(line, open);
    if (open.length === 0) cut(at + 1);
    lastLine = line;
  }
  cut(lines.length);
  return pieces;
}
