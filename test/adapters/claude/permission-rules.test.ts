import { expect, test } from "vitest";
import { mayCoverCommand, pathMatcherFor } from "../../../src/adapters/claude/permission-rules.ts";

test.each([
  ["Bash", "ls", true],
  ["Bash(rm:*)", "true&&rm  a", true],
  ["Bash(rm *)", "ls | xargs rm", true],
  ["Bash(rm *)", "echo x > .npmrc; rmdir a; npm run form a", false],
  ["Bash(git * main)", "git merge main", true],
  ["Bash(* --force)", "npm i --force", true],
  ["Bash(git push*)", "git add .npmrc", false],
  ["Edit", "ls", false],
])("%s may cover the script %j: %s", (rule, script, covers) => {
  expect(mayCoverCommand(rule, script)).toBe(covers);
});

test.each([
  ["Edit", "change", true],
  ["Edit(.vscode/)", "change", true],
  ["Edit(./app (1)/.vscode/*.json)", "change", true],
  ["Edit(~/clone/**)", "change", true],
  ["Read(//home/me/clone)", "change", true],
  ["Edit(//elsewhere/**)", "change", false],
  ["Edit(*.json)", "read", false],
  ["Read(*.json)", "read", true],
  ["Bash(*)", "change", false],
])("%s may cover a %s of a file in .vscode: %s", (rule, access, covers) => {
  expect(pathMatcherFor(rule, "/home/me")("/home/me/clone/app (1)/.vscode/a.json", access)).toBe(covers);
});
