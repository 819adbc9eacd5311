import { expect, test } from "vitest";
import { sessionArguments } from "../../../src/adapters/claude/arguments.ts";

test("the id of a session to resume is never an option of its own", () => {
  const setup = { phase: "build", toolsOf: "build", session: "--bare", resume: true, budgetUsd: 1 };

  const args = sessionArguments({ agent: { tools: {}, args: [] } }, setup);

  expect(args).toContain("--resume=--bare");
  expect(args).not.toContain("--bare");
});
