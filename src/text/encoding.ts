import { isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import type Iconv from "iconv-lite";

export type Encoding = "utf8" | "utf16le" | "utf16be" | "windows1252";

export interface Decoded {
  /** With "\n" line ends and no byte-order mark. */
  text: string;
  encoding: Encoding;
  lineEnd: string;
  /** A line with four accented letters in a row: more likely Cyrillic or Chinese in a code page of its own. */
  foreignLine?: number;
}

const UTF8_OR_BYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

// Node 20's own TextDecoder reads Windows-1252 as Latin-1, which loses dashes and quotes.
const iconv = (): typeof Iconv => createRequire(import.meta.url)("iconv-lite") as typeof Iconv;

/** Reads a text file as an editor may have saved it. */
export function decode(bytes: Buffer): Decoded {
  const { text, ...found } = decodeCharacters(bytes);
  return {
    text: text.replace(/\r\n?/g, "\n").replace(/^\ufeff+/gm, ""),
    ...found,
    lineEnd: /\r\n|\r|\n/.exec(text)?.[0] ?? "\n",
  };
}

/** Encodes more text for the same file. Windows-1252 gets numeric references for characters that it lacks. */
export function encode(text: string, { encoding, lineEnd }: Decoded): Buffer {
  const lines = text.replaceAll("\n", lineEnd);
  if (encoding === "utf16be") return Buffer.from(lines, "utf16le").swap16();
  if (encoding !== "windows1252") return Buffer.from(lines, encoding);
  const refer = (char: string): string => `&#${char.codePointAt(0)};`;
  const fit = (char: string): string =>
    iconv().encode(char, encoding)[0] === 0x3f || char === "\ufffd" ? refer(char) : char;
  // Side by side, its own characters could be read back as UTF-8 or as another code page.
  return iconv().encode(lines.replace(/(?<=\P{ASCII})\P{ASCII}/gu, refer).replace(/\P{ASCII}/gu, fit), encoding);
}

function decodeCharacters(bytes: Buffer): Omit<Decoded, "lineEnd"> {
  const wide = utf16Order(bytes);
  if (wide) {
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    return { text: (wide === "utf16be" ? units.swap16() : units).toString("utf16le"), encoding: wide };
  }
  if (isUtf8(bytes)) return { text: bytes.toString(), encoding: "utf8" };
  // Two editors may each have written a part of the file, so whatever is valid UTF-8 is read as that.
  const raw = bytes.toString("latin1");
  let lead = 0;
  const text = raw.replace(UTF8_OR_BYTE, (found) => {
    lead += found.length > 1 ? 1 : -1;
    return iconv().decode(Buffer.from(found, "latin1"), found.length > 1 ? "utf8" : "windows1252");
  });
  const foreign = raw
    .replace(UTF8_OR_BYTE, (found) => (found.length > 1 && lead > 0 ? " " : found))
    .search(/[\xa1-\xff]{4}/);
  return {
    text: text.replace(/&#(\d{3,7});/g, (reference, digits: string) =>
      Number(digits) > 127 && Number(digits) <= 0x10ffff ? String.fromCodePoint(Number(digits)) : reference,
    ),
    encoding: lead > 0 ? "utf8" : "windows1252",
    foreignLine: foreign < 0 ? undefined : raw.slice(0, foreign).split("\n").length,
  };
}

function utf16Order(bytes: Buffer): Encoding | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf16be";
  const head = [...bytes.subarray(0, 512)];
  const zeros = (parity: number): number => head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  if (Math.max(zeros(0), zeros(1)) <= head.length / 16) return undefined;
  return zeros(1) > zeros(0) ? "utf16le" : "utf16be";
}
