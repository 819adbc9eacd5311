import { bash, call } from "../../src/cli/demo/scripted-model.ts";

export const LONG_FILE = "src/rates.js";

/** A module of 200 lines, every one of which differs between versions. */
export const longModule = (version) =>
  Array.from({ length: 200 }, (_, at) => `export const rate${at} = { version: ${version}, percent: ${at} };\n`).join(
    "",
  );

const ROUND = [
  (round) => call("Write", { file_path: LONG_FILE, content: longModule(round) }),
  (round) => bash(`seq -f "ok %g - a case of round ${round} passes" 600`),
  (round) => call("Edit", { file_path: LONG_FILE, old_string: "const rate7 =", new_string: `const rate7of${round} =` }),
  () => call("Grep", { pattern: "percent", path: LONG_FILE, output_mode: "content" }),
  () => call("Read", { file_path: LONG_FILE }),
];

export const CALLS_A_ROUND = ROUND.length;

/**
 * The turns of a build of ordinary size. Each round rewrites a 200-line file, prints 20 kB, edits the file, searches it
 * and reads it. The turns report few tokens, so that neither a budget nor compaction cuts the session short.
 */
export const longSession = (rounds) =>
  Array.from({ length: rounds }, (_, at) => ROUND.map((turn) => ({ ...turn(at + 1), inputTokens: 100 }))).flat();
