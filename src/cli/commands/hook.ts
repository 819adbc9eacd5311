import { resolve } from "node:path";
import type { Command } from "commander";
import type { HookEvent } from "../../model/config/rule-types.ts";
import { postToSession, redactFile } from "../../agent/hooks/relay.ts";
import { readEvent } from "../../agent/hooks/stdin-transport.ts";
import { UserError } from "../../lib/text/errors.ts";
import { examples, JSON_FLAG } from "./shared/options.ts";
import { print, printJson } from "../report/print.ts";

interface TestOptions {
  bash?: string;
  write?: string;
  content?: string;
  read?: string;
  json?: boolean;
}

export function define(command: Command): void {
  command
    .description("The hook handler: .claude/settings.json sends it events on stdin")
    .addHelpText("after", examples('loop hook test --bash "git push"'));
  command
    .command("test")
    .description("Show what a build session would get for a tool call; nothing is run")
    .option("--bash <command>", "a shell command")
    .option("--write <path>", "a file to write")
    .option("--content <text>", "with --write: what would be written")
    .option("--read <path>", "a file to read")
    .option(...JSON_FLAG)
    .addHelpText(
      "after",
      examples('loop hook test --bash "git push"', "loop hook test --write migrations/001.sql --json"),
    )
    .action(testToolCall);
  command.command("scrub <file>", { hidden: true }).action(redactFile);
  command.command("relay", { hidden: true }).action(async () => {
    process.stdout.write(await postToSession("/hook", JSON.stringify((await readEvent()) ?? {})));
  });
}

async function testToolCall({ bash, write, content = "", read, json }: TestOptions): Promise<void> {
  const calls: Pick<HookEvent, "tool_name" | "tool_input">[] = [
    ...(bash === undefined ? [] : [{ tool_name: "Bash", tool_input: { command: bash } }]),
    ...(write === undefined ? [] : [{ tool_name: "Write", tool_input: { file_path: resolve(write), content } }]),
    ...(read === undefined ? [] : [{ tool_name: "Read", tool_input: { file_path: resolve(read) } }]),
  ];
  if (calls.length !== 1)
    throw new UserError(
      "Give exactly one of --bash, --write and --read.",
      'For example: loop hook test --bash "git push"',
    );
  // `loop hook relay` starts for each event of a session, and must not wait for the guards to load.
  const { dryRunToolCall } = await import("../../agent/hooks/dry-run.ts");
  const { deny, context } = await dryRunToolCall({ ...calls[0], hook_event_name: "PreToolUse", cwd: process.cwd() });
  const result = {
    decision: deny === undefined ? "allow" : "deny",
    reason: deny ?? context ?? "No guard or rule objects.",
  };
  if (json) printJson(result);
  else print(`${result.decision}: ${result.reason}`, deny === undefined ? "good" : "bad");
}
