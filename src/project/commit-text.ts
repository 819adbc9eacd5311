import { withoutClosing } from "../github/keywords.ts";
import { hideCredentials } from "../secrets/credentials.ts";
import { oneLine } from "../text/text.ts";

/** Anybody's text as one line of a commit message, which cannot pass for a trailer or close an issue. */
export function inertLine(text: string): string {
  return withoutClosing(hideCredentials(oneLine(text))).replace(/\b(Loop-\w+):/gi, "$1");
}
