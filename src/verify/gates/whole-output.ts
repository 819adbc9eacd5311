import { existsSync } from "node:fs";
import { cloneFile } from "../../adapters/clones/clone.ts";
import { findOutput, saveOutput } from "../../adapters/clones/saved-output.ts";
import { readIfExists } from "../../lib/files/files.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { clip, printable } from "../../lib/text/text.ts";
import type { GateResult } from "../../model/journal/events.ts";
import type { Project } from "../../project/project.ts";

/* All that a red command printed. Prompts and the journal get an excerpt, and say where the rest is. */

type Printed = Pick<GateResult, "output" | "wholeOutput">;

/** Of longer output, the first half of this and the last half are kept. */
const MAX_CHARS = 4_000_000;
/** Shorter output is shown whole wherever it is shown. */
const MIN_CHARS = 300;
/** Redacted with each half and then dropped, so that no secret is cut in two and missed. Longer than a private key. */
const MARGIN_CHARS = 12_000;
const KEPT_CHARS = MAX_CHARS / 2 + MARGIN_CHARS;
const MAX_FLAKY_CHARS = 3000;

interface Recorder {
  add: (text: string) => void;
  /** Saves what the command has printed, without secrets, where it can be read from the folder `cwd`. */
  save: (project: Project, cwd: string, rewrite?: (text: string) => string) => Promise<GateResult["wholeOutput"]>;
}

/** Records output of any size, in bounded memory. */
export function outputRecorder(): Recorder {
  let total = 0;
  let head = "";
  let tail = "";

  const redactedText = async (): Promise<string> => {
    if (total <= 2 * KEPT_CHARS) return (await redact(printable(head + tail))).trim();
    const start = (await redact(printable(head))).slice(0, -MARGIN_CHARS);
    const end = (await redact(printable(tail.slice(-KEPT_CHARS)))).slice(MARGIN_CHARS);
    return `${start}\n[${total} characters in all; the limit is ${MAX_CHARS}, so the middle is left out]\n${end}`.trim();
  };

  return {
    add(text) {
      total += text.length;
      const room = KEPT_CHARS - head.length;
      head += text.slice(0, room);
      tail += text.slice(room);
      if (tail.length > 2 * KEPT_CHARS) tail = tail.slice(-KEPT_CHARS);
    },
    async save({ stateDir }, cwd, rewrite = (text) => text) {
      if (total < MIN_CHARS) return undefined;
      const text = rewrite(await redactedText());
      const isClone = existsSync(cloneFile({ dir: cwd }, "base"));
      try {
        return { path: saveOutput(stateDir, `${text}\n`, isClone ? cwd : undefined), chars: text.length };
      } catch {
        // The excerpt must still get through, above all when a full disk is why the command failed.
        return undefined;
      }
    },
  };
}

/** As much of the output as there still is. */
export function readWholeOutput({ stateDir }: Project, { output, wholeOutput }: Printed): string {
  const file = wholeOutput && findOutput(stateDir, wholeOutput.path);
  return (file === undefined ? undefined : readIfExists(file)?.toString()) ?? output;
}

/** A line that says where the whole output is, or nothing if `shown` is all of it. */
export function pointerToWhole({ wholeOutput }: Printed, shown: string): string {
  if (!wholeOutput || wholeOutput.chars === shown.length) return "";
  const extent = wholeOutput.chars > MAX_CHARS ? `its first and last ${MAX_CHARS / 2} characters` : "the whole output";
  return `This is an excerpt. The file ${wholeOutput.path} has ${extent}.\n`;
}

/** The same for the result's own excerpt, with a path that is good in any folder. Nothing once the file is gone. */
export function pointerForOwner(stateDir: string, { output, wholeOutput }: Printed): string {
  const path = wholeOutput && findOutput(stateDir, wholeOutput.path);
  return path ? pointerToWhole({ output, wholeOutput: { ...wholeOutput, path } }, output) : "";
}

/** What the review is shown of a red run of a gate that then passed. */
export function flakyOutput(result: Printed): string {
  const shown = clip(result.output, MAX_FLAKY_CHARS);
  return pointerToWhole(result, shown) + shown;
}
