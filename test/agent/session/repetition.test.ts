import { expect, test } from "vitest";
import { watchRepetition } from "../../../src/agent/session/repetition.ts";

/** Plays calls, each `[command, fails]`, and gives the watch. */
function after(calls) {
  const watch = watchRepetition();
  for (const [at, [command, fails]] of calls.entries()) {
    const id = String(at);
    const input = { command, description: `try ${id}` };
    watch.record({ type: "assistant", message: { content: [{ type: "tool_use", id, name: "Bash", input }] } });
    watch.record({ type: "user", message: { content: [{ type: "tool_result", tool_use_id: id, is_error: fails }] } });
  }
  return watch;
}

const times = (count, round) => Array.from({ length: count }, (_, at) => round(at)).flat();

test("an agent that repeats a failing call is warned, and then stopped", () => {
  const warned = after(times(4, () => [["make", true]]));
  expect(warned.advice()).toContain("repeating");
  expect(warned.reasonToStop()).toBeUndefined();
  expect(after(times(9, () => [["make", true]])).reasonToStop()).toContain("no progress");
});

test("so is one that goes round several calls", () => {
  const round = () => [
    ["apply", false],
    ["test", true],
    ["undo", false],
    ["test", true],
  ];
  expect(after(times(6, round)).reasonToStop()).toContain("no progress");
});

test("a test may fail any number of times with new edits between, and a call that works may be repeated", () => {
  expect(
    after(
      times(50, (at) => [
        [`edit ${at}`, false],
        ["test", true],
      ]),
    ).advice(),
  ).toBeUndefined();
  expect(after(times(50, () => [["git status", false]])).advice()).toBeUndefined();
});
