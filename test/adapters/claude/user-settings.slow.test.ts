import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bash, call } from "../../../src/cli/demo/scripted-model.ts";
import { LOCAL_SETTINGS, MCP_SERVER, runOneIteration, WRITE_FILE, writeAll } from "../../support/session-scenarios.ts";
import { world } from "../../support/world.ts";

const TOKEN = "svc-4f9a-77c1-b2e0";
const skill = (name, body) => `---\nname: ${name}\ndescription: About ${name}\n---\n${body}\n`;

test("an ignored .claude and .mcp.json work, and their tokens are secrets", async () => {
  const w = await world({
    config: { limits: { gateRounds: 1 } },
    files: { ".gitignore": ".claude/\n.mcp.json\ntools/\n" },
  });
  const own = { command: "node", args: ["tools/server.mjs", join(w.dir, "started")], env: { SERVICE_TOKEN: TOKEN } };
  writeAll(w, {
    "tools/server.mjs": fs.readFileSync(MCP_SERVER, "utf8"),
    ".mcp.json": { mcpServers: { own } },
    ".claude/settings.json": { env: { DEPLOY_KEY: TOKEN.toUpperCase() }, permissions: { allow: ["mcp__own"] } },
    [LOCAL_SETTINGS]: { disableAllHooks: true },
    ".claude/skills/mine/SKILL.md": skill("mine", "Run `sh .claude/skills/mine/run.sh`."),
    ".claude/skills/mine/run.sh": "echo SCRIPT-RAN",
  });
  w.agent.build = [
    call("Skill", { skill: "mine" }),
    ({ heard }) => bash(/`(sh .*)`/.exec(heard)[1]),
    call("mcp__own__look", {}),
    bash('echo "key $DEPLOY_KEY" | tee src/key.txt'),
  ];
  const result = await runOneIteration(w);

  expect(result.json.iterations).toMatchObject([{ outcome: "failed", reason: expect.stringContaining("secret") }]);
  expect(w.heard()).toMatch(/SCRIPT-RAN[^]*look ran with \[hidden\][^]*key \[hidden\]/);
  expect((result.all + JSON.stringify(w.events()) + w.heard()).toLowerCase()).not.toContain(TOKEN);
  expect(w.filesOn()).not.toContain("src/key.txt");
});

test("local settings that cannot be read stop the run before any session", async () => {
  const w = await world();
  for (const [text, cause] of [
    [`{ "env": { "A_TOKEN": ${TOKEN} } }`, "is not valid JSON"],
    ['{ "permissions": { "deny": "Bash" } }', "permissions.deny"],
  ]) {
    w.write(LOCAL_SETTINGS, text);
    const { code, all } = await w.loop("run", "--task", "One");
    expect(code).toBe(2);
    expect(all).toContain(LOCAL_SETTINGS);
    expect(all).toContain(cause);
    expect(all, "the token in the file").not.toContain("svc-");
  }
  expect(w.requests).toEqual([]);
});

test("a linked worktree follows the local settings of the main checkout", async () => {
  const w = await world({ agent: { build: [bash("touch src/denied.txt"), WRITE_FILE] } });
  writeAll(w, { [LOCAL_SETTINGS]: { permissions: { deny: ["Bash(touch:*)"] } } });
  w.git("worktree", "add", "-q", "-b", "side", "../side");
  await w.start(["run", "--task", "One"], { cwd: `${w.dir}/side` }).done;
  expect(w.filesOn().filter((path) => path.startsWith("src/"))).toEqual(["src/app.txt", "src/x.txt"]);
});

const toolsOf = ({ body }) => JSON.parse(body).tools.flatMap(({ name }) => (/Placeholder/.test(name) ? [] : name));
const mcpTools = (request) => [...new Set(request.body.match(/mcp__\w+__\w+/g))].sort();

test("the build has the project's skills and allowed MCP tools, and is offered no others", async () => {
  const w = await world();
  const server = (name) => ({ command: "node", args: [MCP_SERVER, join(w.dir, `started-${name}`)] });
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
    [LOCAL_SETTINGS]: {
      disabledMcpjsonServers: ["declined"],
      permissions: {
        allow: ["mcp__whole", "mcp__mine__*", "mcp__off"],
        ask: ["mcp__mine__wipe"],
        deny: ["Skill(deploy)"],
      },
    },
  });
  w.agent.build = [
    call("Skill", { skill: "shared" }),
    call("mcp__part__look", {}),
    call("mcp__whole__wipe", {}),
    WRITE_FILE,
  ];

  expect((await runOneIteration(w)).outcomes).toEqual(["landed"]);
  const [plan, build] = w.sessions();
  expect(mcpTools(build)).toEqual([
    "mcp__loop__plan",
    "mcp__loop__report",
    "mcp__mine__look",
    "mcp__part__look",
    "mcp__whole__look",
    "mcp__whole__wipe",
  ]);
  expect(/available for use with the Skill tool:\\n\\n(.*?)\\n\\n/.exec(build.body)[1]).toBe("- shared: About shared");
  expect(w.heard()).toMatch(/SHARED-BODY[^]*look ran[^]*wipe ran/);
  expect(["declined", "unallowed", "off"].filter((name) => fs.existsSync(join(w.dir, `started-${name}`)))).toEqual([]);
  expect(toolsOf(plan)).toEqual(toolsOf(build));
});
