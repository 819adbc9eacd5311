import { expect, test } from "vitest";
import { answer, bash, call } from "../../../src/cli/demo/scripted-model.ts";
import { LOCAL_SETTINGS, runOneIteration, writeAll } from "../../support/session-scenarios.ts";
import { PLAN, world } from "../../support/world.ts";

const toolsOf = ({ body }) => JSON.parse(body).tools.flatMap(({ name }) => (/Placeholder/.test(name) ? [] : name));

test("untracked instructions and restrictions hold in every phase, and no gate or commit sees them", async () => {
  const w = await world({
    folder: "my repo",
    config: { review: true, gates: { test: "! find . -name 'CLAUDE*' -o -name '*.local.json' | grep -v lib/" } },
    files: {
      ".gitignore": "/CLAUDE.md\nnotes/\n",
      "lib/CLAUDE.md": "See @../notes/lib.md and @../../outside.md\n",
      ...Object.fromEntries(["a", "b", "c", "d"].map((name) => [`private/${name}.txt`, `PRIVATE-${name}\n`])),
    },
  });
  writeAll(w, {
    "CLAUDE.md": "SAYS-ignored, see @notes/style.md. Not `@notes/quoted.md`",
    "CLAUDE.local.md": "SAYS-local @~/mine.md",
    "src/CLAUDE.local.md": "SAYS-nested",
    ".claude/rules/deep/one.md": "SAYS-rule",
    "notes/style.md": "SAYS-import @../CLAUDE.md",
    "notes/lib.md": "SAYS-lib",
    "notes/quoted.md": "SAYS-quoted",
    "../outside.md": "SAYS-outside",
    "../home/mine.md": "SAYS-home",
    "../home/.claude/settings.json": { permissions: { deny: [`Read(/${w.root}/private/d.txt)`] } },
    ".claude/hooks/no.sh": "#!/bin/sh\nif grep -q hooked; then echo MY-HOOK >&2; exit 2; fi\n",
    [LOCAL_SETTINGS]: {
      disableAllHooks: false,
      allowedHttpHookUrls: [],
      env: { CLAUDE_CODE_SIMPLE: "1", GREETING: "hello" },
      hooks: { PreToolUse: [{ hooks: [{ type: "command", command: '"$CLAUDE_PROJECT_DIR"/.claude/hooks/no.sh' }] }] },
      permissions: {
        defaultMode: "bypassPermissions",
        additionalDirectories: [w.dir],
        allow: ["Bash", "Write", `Read(/${w.dir}/**)`],
        deny: ["Bash(touch src/denied*)", `Read(/${w.root}/private/a.txt)`, "Read(/private/b.txt)"],
        ask: ["Bash(touch src/asked*)", "Read(./private/c.txt)", `Edit(/${w.root}/src/app.txt)`, "Glob"],
      },
    },
  });
  const reads = ["a", "b", "c", "d"].map((name) => call("Read", { file_path: `private/${name}.txt` }));
  w.agent.plan = [...reads, call("Read", { file_path: `${w.dir}/outside.md` }), answer(PLAN)];
  w.agent.build = [
    ...reads,
    ...["denied", "asked", "hooked"].map((name) => bash(`touch src/${name}.txt`)),
    call("Read", { file_path: "src/app.txt" }),
    call("Write", { file_path: "src/app.txt", content: "changed" }),
    bash('echo "$GREETING $LOOP_BASE" > src/x.txt'),
  ];
  const base = w.git("rev-parse", "main");
  const result = await runOneIteration(w);

  expect(result.outcomes).toEqual(["landed"]);
  expect(result.all + JSON.stringify(w.events())).not.toContain("HOOKS ARE NOT RUNNING");
  expect(w.git("diff", "--name-only", base, "main")).toBe("src/x.txt");
  expect(w.read("src/x.txt")).toBe(`hello ${base}\n`);
  expect(w.heard()).toContain("MY-HOOK");
  expect(w.heard()).not.toMatch(/PRIVATE-|SAYS-outside/);
  const instructions = ["home", "ignored", "import", "lib", "local", "nested", "rule"].map((word) => `SAYS-${word}`);
  expect(w.sessions().map(({ body }) => body.match(/SAYS-\w+/g).sort())).toEqual([
    instructions,
    instructions,
    instructions,
  ]);
  expect(toolsOf(w.sessions("review")[0]).sort()).toEqual(["Grep", "Read", "StructuredOutput"]);
  expect(toolsOf(w.sessions("build")[0])).not.toContain("Skill");
});
