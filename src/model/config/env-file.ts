import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parse } from "dotenv";
import type { Environment } from "../../lib/process/environment.ts";
import { decode } from "../../lib/text/encoding.ts";
import { UserError } from "../../lib/text/errors.ts";

const MAX_BYTES = 1024 * 1024;
const REFERENCE = /(\\?)\$\{(\w+)\}/g;

/** Reads an env file as dotenv does. `${NAME}` is expanded where NAME is defined, except in single quotes. */
export function readEnvFile(root: string, name: string): Environment {
  const bytes = readIfFile(resolve(root, name));
  if (!bytes) return {};
  if (bytes.length > MAX_BYTES)
    throw new UserError(`${name} is larger than the limit of 1 MB.`, "Name a smaller file in `envFile`.");
  // A comment may be in any encoding.
  const { text, foreignLine } = decode(
    bytes.includes(0) ? bytes : Buffer.from(bytes.toString("latin1").replace(/^#.*[\x80-\xff].*/gm, "#"), "latin1"),
  );
  if (foreignLine !== undefined)
    throw new UserError(
      `${name}:${foreignLine}: this line is in an encoding that loop cannot tell.`,
      "Save the file as UTF-8.",
    );

  const raw = new Map(Object.entries(parse(text)));
  const quotes = new Map(
    [...text.matchAll(/^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*[=:][ \t]*(.?)/gm)].map(([, key, quote]) => [key, quote]),
  );
  const expanded = new Map<string, string | undefined>();
  let bytesLeft = MAX_BYTES;
  const valueOf = (key: string, depth: number): string | undefined => {
    if (expanded.has(key) || depth > 50) return expanded.get(key);
    // A value is undefined while it is being expanded, so a circular reference stays as it was written.
    expanded.set(key, undefined);
    const value =
      quotes.get(key) === "'"
        ? raw.get(key)
        : raw.get(key)?.replace(REFERENCE, (whole, escape: string, other: string) => {
            const outer = Object.hasOwn(process.env, other) ? process.env[other] : undefined;
            const found = escape ? whole.slice(1) : (outer ?? valueOf(other, depth + 1) ?? whole);
            if ((bytesLeft -= found.length) < 0)
              throw new UserError(`${name} expands to more than 1 MB.`, "Use fewer references in it.");
            return found;
          });
    expanded.set(key, value);
    return value;
  };
  return Object.fromEntries([...raw.keys()].map((key) => [key, valueOf(key, 0)]));
}

/** Python projects often have a virtual environment called .env. */
function readIfFile(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}
