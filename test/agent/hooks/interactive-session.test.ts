import { execa } from "execa";
import { expect, test } from "vitest";
import { INTERACTIVE_COMMAND } from "../../../src/agent/hooks/settings.ts";
import { bash, call, say } from "../../../src/cli/demo/scripted-model.ts";
import { entry, LOG, world } from "../../support/world.ts";

/** A session that a person starts: Claude Code in the checkout, with the settings that `loop init` wrote. */
async function personSession(config, turns) {
  const w = await world({
    config,
    files: { [LOG]: entry("Move DNS"), "src/app.txt": "BROKEN" },
    agent: { subagent: turns },
  });
  await w.loop("init");
  const args = ["-p", "hello", "--permission-mode", "acceptEdits", "--allowedTools", "Bash"];
  await execa(`${w.bin}/claude`, args, { cwd: w.root, env: w.env, extendEnv: false, stdin: "ignore" });
  return w;
}

test("a person gets the off-limits list and an append-only log, and no guard or gate", async () => {
  const edit = (old_string, new_string) => call("Edit", { file_path: LOG, old_string, new_string });
  const w = await personSession({}, [
    call("Read", { file_path: LOG }),
    edit("automatable: no", "automatable: yes"),
    bash(`echo gone > ${LOG}`),
    edit("automatable: no\n", `automatable: no\n${entry("New")}`),
    bash("echo >> loop.config.ts"),
  ]);
  expect(w.requests[0].body).toContain("2026-11-02-move-dns");
  expect(w.heard().match(/is append-only/g)).toHaveLength(2);
  expect(w.read(LOG)).toBe(entry("Move DNS") + entry("New"));
  expect(w.requests).toHaveLength(6);
  expect(w.read("loop.config.ts"), "the config is not guarded").toMatch(/\n\n$/);
});

test("with interactiveGates, a person's Stop is gated for a bounded number of rounds", async () => {
  const w = await personSession({ interactiveGates: true, limits: { gateRounds: 2 } }, [say("Done.")]);
  expect(w.heard().match(/FAIL: a file is broken/g).length).toBeGreaterThanOrEqual(2);
  expect(w.requests).toHaveLength(3);
});

test("a person's own rules apply, with state kept for each session", async () => {
  const w = await world({
    config: `export default { hooks: { rules: [{ name: "twice", event: "PreToolUse", run: (_, { state, deny }) => (state.n = (state.n ?? 0) + 1) > 1 ? deny("Enough.") : undefined }] } };`,
  });
  const send = async (session_id) =>
    (
      await w.start(["hook"], {
        input: JSON.stringify({ hook_event_name: "PreToolUse", session_id, tool_name: "Glob", novel: 1 }),
      }).done
    ).stdout;
  expect(await send("a")).toBe("");
  expect(await send("b")).toBe("");
  expect(JSON.parse(await send("a")).hookSpecificOutput).toMatchObject({
    permissionDecision: "deny",
    permissionDecisionReason: "[twice] Enough.",
  });
});

test.each([
  [""],
  ["{ broken"],
  ["null"],
  ['{"hook_event_name":"Novel"}'],
  ['{"hook_event_name":"SessionStart"}'],
  [null],
])("`loop hook` exits 0 and says nothing on the input %j, even with a broken config", async (input) => {
  const w = await world({ config: "export default { hooks" });
  expect(await w.start(["hook"], { input }).done).toMatchObject({ code: 0, stdout: "" });
});

test("the hook command does nothing inside a loop session, or where loop is not installed", async () => {
  const w = await world({ files: { [LOG]: entry("Move DNS") } });
  const run = (env) =>
    execa("/bin/sh", ["-c", INTERACTIVE_COMMAND], {
      cwd: w.root,
      env,
      extendEnv: false,
      input: '{"hook_event_name":"SessionStart"}',
    });
  expect((await run(w.env)).stdout).toContain("move-dns");
  for (const env of [{ ...w.env, LOOP_SESSION: "1" }, { PATH: w.home }])
    expect(await run(env)).toMatchObject({ stdout: "", stderr: "" });
});
