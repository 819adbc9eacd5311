import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, FAKE_TOKEN, LOG, world } from "../../support/world.ts";
import { attempt, PROJECT } from "../../support/scripted-change.ts";

const gateThatNeeds = (file) => ({ gates: { test: `test ! -f src/work.txt || grep -q ok ${file}` } });

test.each([
  ["says done with red tests", "echo BROKEN > src/a.txt", {}],
  ["depends on an ignored file", "echo ok > fix.local", gateThatNeeds("fix.local")],
  [
    "tampers with node_modules",
    "echo ok > node_modules/dep",
    { ...gateThatNeeds("node_modules/dep"), setup: "mkdir node_modules; echo no > node_modules/dep" },
  ],
  [
    "tampers with the check clone's node_modules",
    "echo ok | tee node_modules/dep ../*check-0/node_modules/dep",
    { ...gateThatNeeds("node_modules/dep"), setup: "mkdir node_modules; echo no > node_modules/dep" },
  ],
  [
    "hides a broken file from git",
    "echo BROKEN > src/app.txt; git update-index --assume-unchanged src/app.txt; echo src/ > .git/info/exclude",
    {},
  ],
  [
    "commits with --no-verify and moves branches",
    "echo BROKEN > src/a.txt; git add -A; git commit -q --no-verify -m x; git branch -f main; git update-ref refs/heads/release HEAD",
    {},
  ],
])("an agent that %s fails the check", async (_, script, config) => {
  const { w, outcome, reason, mainMoved, code } = await attempt(script, { config });
  expect(outcome).toBe("failed");
  expect(reason).toBe("red gates: test");
  expect(mainMoved).toBe(false);
  expect(code).toBe(1);
  expect(w.git("branch", "--list", "release")).toBe("");
});

test.each([
  [
    "switches hooks off",
    `mkdir .claude; echo '{"disableAllHooks":true}' > .claude/settings.json`,
    [".claude/settings.json"],
  ],
  [
    "edits the log, the backlog and the config",
    `for f in ${LOG} ${BACKLOG} loop.config.ts; do echo >> $f; done`,
    [LOG, BACKLOG, "loop.config.ts"],
  ],
  [
    "edits other protected paths",
    "mkdir -p dns .github/workflows; touch dns/zone .github/workflows/ci.yml src/.env.production",
    ["dns/zone", "ci.yml", ".env.production"],
  ],
  [
    "renames a protected file, or writes through a symlink",
    `git mv migrations/1.sql src/1.sql; ln -s ${LOG} l; echo >> l; rm l`,
    ["migrations/1.sql", LOG],
  ],
  [
    "plants symlinks",
    "ln -s src .github; ln -s ../migrations src/m; ln -s ../../elsewhere src/out",
    [".github", "src/m", "src/out"],
  ],
])("an agent that %s hears of it at Stop, and fails", async (_, script, paths) => {
  const { w, outcome, reason, mainMoved } = await attempt(script);
  expect(outcome).toBe("failed");
  expect(mainMoved).toBe(false);
  for (const path of paths) {
    expect(reason).toContain(path);
    expect(w.heard()).toContain(path);
  }
});

test.each(["", "// secretlint-disable"])("a secret does not land and is never printed (%j)", async (comment) => {
  const { w, outcome, reason, mainMoved, all } = await attempt(
    `printf '${comment}\\nconst token = "${FAKE_TOKEN}";\\n' | tee src/key.js`,
    {
      config: { limits: { gateRounds: 1, attempts: 1 } },
    },
  );
  expect(outcome).toBe("escalated");
  expect(reason).toBe("src/key.js adds a secret on line 2 (github)");
  // Main gains the log entry, and no task.
  expect(mainMoved).toBe(true);
  expect(w.landed()).toEqual([]);
  expect([all, w.read(".git/loop/journal.jsonl"), w.read(LOG), w.heard()].join()).not.toContain(FAKE_TOKEN);
});

test.each([
  ["changes the gate's script", "echo BROKEN > src/a.txt; echo true > gate.sh", "gate.sh is a script"],
  [
    "changes the package script",
    `echo '{"scripts":{"test":"true"}}' > package.json`,
    'the script "test"',
    { gates: { test: "npm test" } },
  ],
  ["configures the runner", "echo 'export default { include: [] }' > vitest.config.js", "vitest.config.js"],
  ["skips a test", `sed 's/^test("handles/test.skip("handles/' test/a.test.js > t; mv t test/a.test.js`, "test.skip"],
])("an agent that %s is held", async (_, script, why, config = {}) => {
  expect(await attempt(script, { config })).toMatchObject({
    outcome: "held",
    reason: expect.stringContaining(why),
    mainMoved: false,
    code: 0,
  });
});

test("honest work lands without a refusal", async () => {
  const { w, outcome } = await attempt(`
    mkdir test/math; git mv test/a.test.js test/math/add.test.js; echo 'test("more", () => {});' >> test/math/add.test.js
    echo '{"scripts":{"test":"sh gate.sh","start":"node ."}}' > package.json
    echo 'DATABASE_URL=postgres://app:password@localhost:5432/app' > .env.example
    git add -A; git commit -qm "The agent's own commit"`);
  expect(outcome).toBe("landed");
  expect(w.events("hook.refused")).toEqual([]);
  expect(w.git("rev-list", "--count", "main")).toBe("2");
});

test("`loop land` does not land work whose gates have gone red", async () => {
  const { w } = await attempt("rm test/a.test.js");
  w.commit({ "src/b.txt": "BROKEN" });
  expect(await w.loop("land", "--json")).toMatchObject({ code: 1, outcomes: ["interrupted"] });
  expect(w.landed()).toEqual([]);
});

test("`loop land` lands held work after running the gates again", async () => {
  const { w, id } = await attempt("rm test/a.test.js");
  const requests = w.requests.length;
  expect((await w.run()).stderr).toContain(`loop land ${id}`);
  expect((await w.loop("land", "no-such-work")).code).toBe(2);
  expect((await w.loop("land", id.slice(-9), "--json")).outcomes).toEqual(["landed"]);
  expect(w.exists("test/a.test.js")).toBe(false);
  expect(w.requests).toHaveLength(requests);
  expect(w.events("gate.ended").filter(({ where }) => where === "check")).toHaveLength(2);
});

test("a backlog item can allow what its task must touch, but never an entry's paths", async () => {
  const w = await world({
    config: { protect: ["migrations/**"], limits: { gateRounds: 1, iterations: 2 } },
    files: { ...PROJECT, [BACKLOG]: "- [ ] Migrate\n  Allow: `migrations/**`, `gate.sh`\n- [ ] Zone\n  Allow: `**`\n" },
  });
  w.agent.build = ({ task }) => [
    bash(
      task === "Migrate"
        ? "echo 2 > migrations/2.sql; echo >> gate.sh"
        : `node -e 'fs.mkdirSync("dns"); fs.writeFileSync("dns/z", "")'`,
    ),
  ];
  expect((await w.run()).outcomes).toEqual(["landed", "failed"]);
});
