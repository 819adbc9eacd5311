import { isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import type Iconv from "iconv-lite";

type Encoding = "utf8" | "utf16le" | "utf16be" | "windows1252";

interface Decoded {
  /** With "\n" line ends and no byte-order mark. */
  text: string;
  encoding: Encoding;
  lineEnd: string;
  /** The first line that is more likely in an encoding which is not supported. */
  foreignLine?: number;
}

const UTF8_OR_BYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** Bytes that are unlikely as Windows-1252 text. */
const FOREIGN = new RegExp(
  [
    // Four letters with accents in a row, or a word of nothing else: Cyrillic, Greek, Chinese or Korean.
    String.raw`[\xa1-\xff]{4}|(?<![a-zA-Z\xa1-\xff])(?:[\xc0-\xff][\xa1-\xba\xbc-\xff]|[\xb0-\xbe][\xa1-\xff])[\xa1-\xff]?(?![a-zA-Z\xa1-\xff])`,
    // Bytes that it does not have, and those that begin Shift-JIS's kana and kanji.
    String.raw`[\x81\x83\x8d\x8f\x90\x9d]|\x82[\x9f-\xf1]|[\x88\x89\x8b\x98][\x80-\xff]|(?:[\x88-\x9f\xa4-\xc6][\x40-\x7e]){3}`,
    // A sign within a word: a letter of Polish, Czech or Slovak.
    String.raw`[a-z][\xa3\xa5\xb1\xb3\xb6\xb9\xbc\xbe\xbf][a-z]`,
  ].join("|"),
);
/** What `encode` writes as a reference, so that its output is not mistaken for another encoding. */
const SUSPECT = /[ƒ‚ˆ‰‹˜£¥±³¶¹¼¾¿]/u;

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
  const toReference = (char: string): string => `&#${char.codePointAt(0)};`;
  const fit = (char: string): string =>
    iconv().encode(char, encoding)[0] === 0x3f || char === "\ufffd" || SUSPECT.test(char) ? toReference(char) : char;
  // Side by side, its own characters could be read back as UTF-8 or as another code page.
  return iconv().encode(
    lines.replace(/(?<=\P{ASCII}[@-~]?)\P{ASCII}/gu, toReference).replace(/\P{ASCII}/gu, fit),
    encoding,
  );
}

function decodeCharacters(bytes: Buffer): Omit<Decoded, "lineEnd"> {
  const wide = utf16Order(bytes);
  // UTF-32 would pass for UTF-16.
  if (/^(fffe0000|0000feff)/.test(bytes.toString("hex", 0, 4))) return { text: "", encoding: "utf8", foreignLine: 1 };
  if (wide) {
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    return { text: (wide === "utf16be" ? units.swap16() : units).toString("utf16le"), encoding: wide };
  }
  if (isUtf8(bytes)) {
    // ISO-2022 has only ASCII bytes, and shifts with an escape.
    const shift = bytes.indexOf("\x1b$");
    const foreignLine = shift < 0 ? undefined : bytes.toString("latin1", 0, shift).split("\n").length;
    return { text: bytes.toString(), encoding: "utf8", foreignLine };
  }
  // Two editors may each have written a part of the file, so whatever is valid UTF-8 is read as that.
  const raw = bytes.toString("latin1");
  let utf8Majority = 0;
  const text = raw.replace(UTF8_OR_BYTE, (found) => {
    utf8Majority += found.length > 1 ? 1 : -1;
    return iconv().decode(Buffer.from(found, "latin1"), found.length > 1 ? "utf8" : "windows1252");
  });
  const foreign = raw
    .replace(UTF8_OR_BYTE, (found) => (found.length > 1 && utf8Majority > 0 ? " " : found))
    .search(FOREIGN);
  return {
    text: text.replace(/&#(\d{3,7});/g, (reference, digits: string) =>
      Number(digits) > 127 && Number(digits) <= 0x10ffff ? String.fromCodePoint(Number(digits)) : reference,
    ),
    encoding: utf8Majority > 0 ? "utf8" : "windows1252",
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
