import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { answer, bash, call } from "../../../src/cli/demo/scripted-model.ts";
import { optionalProgram } from "../../support/servers.ts";
import { PLAN, world } from "../../support/world.ts";

const SERVER = join(import.meta.dirname, "../../support/mcp-server.js");
const LOCAL = ".claude/settings.local.json";
const TOKEN = "svc-4f9a-77c1-b2e0";
const WORK = bash("echo x > src/x.txt");
const once = (w) => w.run("--task", "One", "--iterations", "1");
const toolsOf = ({ body }) => JSON.parse(body).tools.flatMap(({ name }) => (/Placeholder/.test(name) ? [] : name));
const mcpTools = (request) => [...new Set(request.body.match(/mcp__\w+__\w+/g))].sort();
const skill = (name, body) => `---\nname: ${name}\ndescription: About ${name}\n---\n${body}\n`;
const writeAll = (w, files) => {
  for (const [path, content] of Object.entries(files))
    w.write(path, typeof content === "string" ? content : JSON.stringify(content));
};

test("untracked instructions and restrictions hold in every phase, and no gate or commit meets them", async () => {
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
    [LOCAL]: {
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
  const result = await once(w);

  expect(result.outcomes).toEqual(["landed"]);
  expect(result.all + JSON.stringify(w.events())).not.toContain("HOOKS ARE NOT RUNNING");
  expect(w.git("diff", "--name-only", base, "main")).toBe("src/x.txt");
  expect(w.read("src/x.txt")).toBe(`hello ${base}\n`);
  expect(w.heard()).toContain("MY-HOOK");
  expect(w.heard()).not.toMatch(/PRIVATE-|SAYS-outside/);
  const said = ["home", "ignored", "import", "lib", "local", "nested", "rule"].map((word) => `SAYS-${word}`);
  expect(w.sessions().map(({ body }) => body.match(/SAYS-\w+/g).sort())).toEqual([said, said, said]);
  expect(toolsOf(w.sessions("plan")[0]).sort()).toEqual(["Grep", "Read", "StructuredOutput"]);
  expect(toolsOf(w.sessions("build")[0])).not.toContain("Skill");
});

test("the build has the project's skills and allowed MCP tools, and is offered no others", async () => {
  const w = await world();
  const server = (name) => ({ command: "node", args: [SERVER, join(w.dir, `started-${name}`)] });
  const names = ["part", "whole", "declined", "unallowed"];
  writeAll(w, {
    ".mcp.json": { mcpServers: Object.fromEntries(names.map((name) => [name, server(name)])) },
    ".claude/settings.json": { permissions: { allow: ["mcp__part__look", "mcp__declined"] } },
    ".claude/skills/shared/SKILL.md": skill("shared", "SHARED-BODY"),
    ".claude/skills/deploy/SKILL.md": skill("deploy", "DEPLOY-BODY"),
  });
  w.commit();
  writeAll(w, {
    "../home/.claude.json": {
      mcpServers: { global: server("global") },
      projects: { [w.root]: { mcpServers: { mine: server("mine"), off: server("off") }, disabledMcpServers: ["off"] } },
    },
    [LOCAL]: {
      disabledMcpjsonServers: ["declined"],
      permissions: {
        allow: ["mcp__whole", "mcp__mine__*", "mcp__off"],
        ask: ["mcp__mine__wipe"],
        deny: ["Skill(deploy)"],
      },
    },
  });
  w.agent.build = [call("Skill", { skill: "shared" }), call("mcp__part__look", {}), call("mcp__whole__wipe", {}), WORK];

  expect((await once(w)).outcomes).toEqual(["landed"]);
  const [plan, build] = w.sessions();
  expect(mcpTools(build)).toEqual(["mcp__mine__look", "mcp__part__look", "mcp__whole__look", "mcp__whole__wipe"]);
  expect(/available for use with the Skill tool:\\n\\n(.*?)\\n\\n/.exec(build.body)[1]).toBe("- shared: About shared");
  expect(w.heard()).toMatch(/SHARED-BODY[^]*look ran[^]*wipe ran/);
  expect(["declined", "unallowed", "off"].filter((name) => fs.existsSync(join(w.dir, `started-${name}`)))).toEqual([]);
  expect([mcpTools(plan), toolsOf(plan).includes("Skill")]).toEqual([[], false]);
});

test("an ignored .claude and .mcp.json work, and their tokens are secrets", async () => {
  const w = await world({
    config: { limits: { gateRounds: 1 } },
    files: { ".gitignore": ".claude/\n.mcp.json\ntools/\n" },
  });
  const own = { command: "node", args: ["tools/server.mjs", join(w.dir, "started")], env: { SERVICE_TOKEN: TOKEN } };
  writeAll(w, {
    "tools/server.mjs": fs.readFileSync(SERVER, "utf8"),
    ".mcp.json": { mcpServers: { own } },
    ".claude/settings.json": { env: { DEPLOY_KEY: TOKEN.toUpperCase() }, permissions: { allow: ["mcp__own"] } },
    [LOCAL]: { disableAllHooks: true },
    ".claude/skills/mine/SKILL.md": skill("mine", "Run `sh .claude/skills/mine/run.sh`."),
    ".claude/skills/mine/run.sh": "echo SCRIPT-RAN",
  });
  w.agent.build = [
    call("Skill", { skill: "mine" }),
    ({ heard }) => bash(/`(sh .*)`/.exec(heard)[1]),
    call("mcp__own__look", {}),
    bash('echo "key $DEPLOY_KEY" | tee src/key.txt'),
  ];
  const result = await once(w);

  expect(result.json.iterations).toMatchObject([{ outcome: "failed", reason: expect.stringContaining("secret") }]);
  expect(w.heard()).toMatch(/SCRIPT-RAN[^]*look ran with \[hidden\][^]*key \[hidden\]/);
  expect((result.all + JSON.stringify(w.events()) + w.heard()).toLowerCase()).not.toContain(TOKEN);
  expect(w.filesOn()).not.toContain("src/key.txt");
});

const canSandbox = process.platform === "darwin" || (optionalProgram("bwrap") && optionalProgram("socat"));

test.runIf(canSandbox)("the user's sandbox confines commands, and the model cannot leave it", async () => {
  const w = await world({ files: { "private/a.txt": "PRIVATE-a\n" } });
  writeAll(w, { [LOCAL]: { sandbox: { enabled: true, filesystem: { denyRead: [`${w.root}/private`] } } } });
  const command = `sh script.sh; rm script.sh; echo x > src/x.txt`;
  const script = call("Write", { file_path: "script.sh", content: `cat private/a.txt; touch ${w.home}/escaped` });
  w.agent.build = [script, call("Bash", { command, dangerouslyDisableSandbox: true })];
  const result = await once(w);

  expect(result.outcomes).toEqual(["landed"]);
  expect(w.git("diff", "--name-only", "main^", "main")).toBe("src/x.txt");
  expect([w.heard().includes("PRIVATE-a"), fs.existsSync(`${w.home}/escaped`)]).toEqual([false, false]);

  w.agent.build = [bash('loop escalate --action "Add a key" --context "Only the owner has it"')];
  expect((await w.run("--task", "Two", "--iterations", "1")).outcomes, w.heard()).toEqual(["escalated"]);
});

test("local settings that cannot be read stop the run before any session", async () => {
  const w = await world();
  for (const [text, cause] of [
    [`{ "env": { "A_TOKEN": ${TOKEN} } }`, "is not valid JSON"],
    ['{ "permissions": { "deny": "Bash" } }', "permissions.deny"],
  ]) {
    w.write(LOCAL, text);
    const { code, all } = await w.loop("run", "--task", "One");
    expect([code, all.includes(LOCAL), all.includes(cause), all.includes("svc-")]).toEqual([2, true, true, false]);
  }
  expect(w.requests).toEqual([]);
});

test("a linked worktree goes by the local settings of the main checkout", async () => {
  const w = await world({ agent: { build: [bash("touch src/denied.txt"), WORK] } });
  writeAll(w, { [LOCAL]: { permissions: { deny: ["Bash(touch:*)"] } } });
  w.git("worktree", "add", "-q", "-b", "side", "../side");
  await w.start(["run", "--task", "One"], { cwd: `${w.dir}/side` }).done;
  expect(w.filesOn().filter((path) => path.startsWith("src/"))).toEqual(["src/app.txt", "src/x.txt"]);
});
