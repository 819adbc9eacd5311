import { isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import type Iconv from "iconv-lite";

export type Encoding = "utf8" | "utf16le" | "utf16be" | "windows1252";

export interface Decoded {
  /** With "\n" line ends and no byte-order mark. */
  text: string;
  encoding: Encoding;
  lineEnd: string;
}

// Node 20's own TextDecoder reads Windows-1252 as Latin-1, which loses dashes and quotes.
const iconv = (): typeof Iconv => createRequire(import.meta.url)("iconv-lite") as typeof Iconv;

/** Reads a text file as an editor may have saved it. */
export function decode(bytes: Buffer): Decoded {
  const { text, encoding } = decodeCharacters(bytes);
  return {
    text: text.replace(/\r\n?/g, "\n").replace(/^\ufeff+/gm, ""),
    encoding,
    lineEnd: /\r\n|\r|\n/.exec(text)?.[0] ?? "\n",
  };
}

/** Encodes more text for the same file. Windows-1252 gets numeric references for characters that it lacks. */
export function encode(text: string, { encoding, lineEnd }: Decoded): Buffer {
  const lines = text.replaceAll("\n", lineEnd);
  if (encoding === "utf16be") return Buffer.from(lines, "utf16le").swap16();
  if (encoding !== "windows1252") return Buffer.from(lines, encoding);
  const fit = (char: string): string =>
    iconv().encode(char, encoding)[0] === 0x3f || char === "\ufffd" ? `&#${char.codePointAt(0)};` : char;
  return iconv().encode(lines.replace(/\P{ASCII}/gu, fit), encoding);
}

function decodeCharacters(bytes: Buffer): Omit<Decoded, "lineEnd"> {
  const wide = utf16Order(bytes);
  if (wide) {
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    return { text: (wide === "utf16be" ? units.swap16() : units).toString("utf16le"), encoding: wide };
  }
  if (isUtf8(bytes)) return { text: bytes.toString(), encoding: "utf8" };
  // Line by line, since two editors may each have written a part of the file.
  const lines = bytes
    .toString("latin1")
    .split("\n")
    .map((line) => Buffer.from(line, "latin1"));
  return {
    text: lines
      .map((line) => (isUtf8(line) ? line.toString() : iconv().decode(line, "windows1252")))
      .join("\n")
      .replace(/&#(\d{3,7});/g, (reference, digits: string) =>
        Number(digits) > 255 && Number(digits) <= 0x10ffff ? String.fromCodePoint(Number(digits)) : reference,
      ),
    encoding: "windows1252",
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
