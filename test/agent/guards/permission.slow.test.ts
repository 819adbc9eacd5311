import { expect, test } from "vitest";
import { answer, bash, call } from "../../../src/cli/demo/scripted-model.ts";
import { LOCAL_SETTINGS, runOneIteration, writeAll } from "../../support/session-scenarios.ts";
import { BACKLOG, PLAN, world } from "../../support/world.ts";

const write = (file_path, content = "{}\n") => call("Write", { file_path, content });
const changed = (w, base) =>
  w
    .git("diff", "--name-only", base, "main")
    .split("\n")
    .filter((path) => path !== BACKLOG);

test("the builder changes tools' own files, except where the guards or the user's rules say no", async () => {
  const w = await world({
    files: {
      [BACKLOG]: "- [ ] One\n  Allow: .claude/settings.json, .claude/commands/, .mcp.json\n",
      ".idea/old.xml": "",
      ".mvn/kept.xml": "",
    },
  });
  writeAll(w, {
    [LOCAL_SETTINGS]: {
      permissions: {
        ask: ["Edit(.vscode/asked*)", "Edit(/.mvn/kept.xml)", "Bash(touch src/asked:*)"],
        deny: ["Edit(.vscode/denied*)", "Bash(touch src/denied:*)"],
      },
    },
  });
  w.agent.build = [
    write(".npmrc", "fund=false\n"),
    bash("mkdir -p .cargo && echo '[build]' > .cargo/config.toml 2>/dev/null && git add .cargo"),
    bash("rm -r .idea"),
    write(".claude/settings.json"),
    write(".mcp.json"),
    bash("mkdir -p .claude/commands .vscode; echo Hello > .claude/commands/hello.md"),
    ...["asked", "denied"].flatMap((name) => [write(`.vscode/${name}.json`), bash(`echo x | tee .vscode/${name}.txt`)]),
    ...["asked", "denied"].map((name) => bash(`echo x > .yarnrc.yml && touch src/${name}`)),
    bash("rm -r .mvn"),
    write(".claude/agents/not-allowed.md"),
    write(`${w.dir}/.npmrc`),
    bash(`echo x > bunfig.toml; echo x > ${w.dir}/.npmrc`),
    write(".git/written"),
    bash("echo x > bunfig.toml; echo x > .git/written"),
    bash(`ls .git/written ${w.dir}/.npmrc 2>&1 | grep -c 'No such' | sed s/^/ABSENT-/`),
  ];
  const base = w.git("rev-parse", "main");

  expect((await w.run("--iterations", "1")).outcomes).toEqual(["landed"]);
  expect(changed(w, base)).toEqual([
    ".cargo/config.toml",
    ".claude/commands/hello.md",
    ".claude/settings.json",
    ".idea/old.xml",
    ".mcp.json",
    ".npmrc",
  ]);
  expect(w.heard()).toContain("ABSENT-2");
});

test("no approval gets round managed rules, or reaches another phase", async () => {
  const managed = {
    allowManagedPermissionRulesOnly: true,
    permissions: { allow: ["Bash", "mcp__loop"], ask: ["Edit(.cargo/)", "Bash(node *)"] },
  };
  const w = await world({
    config: {
      review: true,
      agent: { args: ["--managed-settings", JSON.stringify(managed)], tools: { review: ["Write"] } },
    },
    agent: {
      plan: [answer(PLAN)],
      build: [
        write(".npmrc", "fund=false\n"),
        write(".cargo/config.toml"),
        write(".vscode/asked.json"),
        bash("echo x > .yarnrc.yml && node -p 1"),
        bash("echo x > .yarnrc"),
      ],
      review: [write("bunfig.toml"), answer({ approve: true, reason: "fine" })],
    },
  });
  writeAll(w, { [LOCAL_SETTINGS]: { permissions: { ask: ["Edit(.vscode/asked.json)"] } } });
  const base = w.git("rev-parse", "main");

  expect((await runOneIteration(w)).outcomes).toEqual(["landed"]);
  expect(changed(w, base)).toEqual([".npmrc", ".yarnrc"]);
  expect(w.requests.at(-1).heard).not.toContain("created");
});

test("a command that no rule allows stays denied, whatever file it changes", async () => {
  const args = ["--managed-settings", JSON.stringify({ allowManagedPermissionRulesOnly: true })];
  const w = await world({ config: { agent: { args } }, agent: { build: [bash("node -p 1 > .npmrc")] } });
  await runOneIteration(w);

  expect(w.events("hook.refused")).toMatchObject([{ hook: "PermissionRequest" }]);
  expect(w.events("tool.ended").filter(({ tool }) => tool === "Bash")).toEqual([]);
});
