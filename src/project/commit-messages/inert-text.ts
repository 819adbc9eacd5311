import { defuseClosingKeywords } from "../../adapters/github/keywords.ts";
import { hideCredentials } from "../../lib/secrets/credentials.ts";
import { oneLine } from "../../lib/text/text.ts";
import { withoutReservedKeys } from "./reserved-trailers.ts";

const SKIPS_CI = /\[\s*((?:skip|no)[ _-]\w+|\w+[ _-]skip)\s*\]|\*{3}(NO_CI)\*{3}/gi;

export function withoutSkippingCi(text: string): string {
  return text.replace(SKIPS_CI, "($1$2)");
}

/** Anybody's text as one line of a commit message, which cannot pass for a trailer, close an issue or skip CI. */
export function inertLine(text: string): string {
  return withoutSkippingCi(defuseClosingKeywords(withoutReservedKeys(hideCredentials(oneLine(text)))));
}
