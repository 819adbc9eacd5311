import { decode, encode } from "./encoding.ts";
import { addTo } from "./groups.ts";
import { changedOf, mapThree, type ThreeWay } from "./merge-lists.ts";

type Decoded = ReturnType<typeof decode>;

const BYTE_ORDER_MARK = /^(efbbbf|fffe|feff)/;

/**
 * Saves merged text, whose lines all end with "\n", as the files that it came from were saved. A line keeps the bytes
 * that it had, unless a side has converted the whole file.
 */
export function encodeMerged(text: string, files: ThreeWay<Buffer>): Buffer {
  const versions = mapThree(files, (bytes) => {
    const mark = Buffer.from(BYTE_ORDER_MARK.exec(bytes.toString("hex", 0, 3))?.[0] ?? "", "hex");
    return { ...decode(bytes), mark, content: bytes.subarray(mark.length) };
  });
  const [, ours, theirs] = versions;
  const formatOf = ({ encoding, mark }: typeof ours): string => encoding + mark.toString("hex");
  const source = formatOf(ours) === changedOf(mapThree(versions, formatOf)) ? ours : theirs;
  const style = { ...source, lineEnd: changedOf(mapThree(versions, ({ lineEnd }) => lineEnd)) };
  const saved = [ours, theirs]
    .filter(({ encoding, lineEnd }) => encoding === style.encoding && lineEnd === style.lineEnd)
    .map((version) => savedLines(version.content, version));

  const endsOpen = changedOf(mapThree(versions, (version) => /[^\n]/.test(version.text.slice(-1))));
  const lines = (endsOpen ? text.slice(0, -1) : text).split(/(?<=\n)/).map((line) => {
    const [mine, other] = saved.map((byText) => byText.get(line)?.pop());
    return mine ?? other ?? encode(line, style);
  });
  return Buffer.concat([source.mark, ...lines]);
}

/** By the text of a line: its bytes each time that it occurs, the last first. */
function savedLines(content: Buffer, { text, encoding }: Decoded): Map<string, Buffer[]> {
  const isWide = encoding.startsWith("utf16");
  const units = isWide ? "utf16le" : "latin1";
  const swap = (bytes: Buffer): Buffer => (encoding === "utf16be" ? Buffer.from(bytes).swap16() : bytes);
  const whole = isWide ? content.subarray(0, content.length & ~1) : content;
  const raw = swap(whole)
    .toString(units)
    .split(/(?<=\n|\r(?!\n))/);
  const byText = new Map<string, Buffer[]>();
  for (const [at, line] of [...text.split(/(?<=\n)/).entries()].reverse())
    addTo(byText, line, swap(Buffer.from(raw[at] ?? "", units)));
  return byText;
}
