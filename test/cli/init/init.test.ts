import { expect, test } from "vitest";
import { world } from "../../support/world.ts";

const SETTINGS = ".claude/settings.json";

test("a task runs straight after init, before anything is committed", async () => {
  const theirs = {
    permissions: { deny: ["WebFetch"] },
    hooks: { Stop: [{ hooks: [{ type: "command", command: "true" }] }] },
  };
  const w = await world({
    config: null,
    files: {
      "package.json": '{"scripts":{"test":"sh gate.sh","lint":"touch ran && eslint --fix ."}}',
      [SETTINGS]: JSON.stringify(theirs),
      ".gitattributes": "*.png binary",
    },
  });
  const { stdout } = await w.loop("init");
  expect(stdout).toContain("gate     test: npm test");
  expect(stdout).toContain("passed over npm run lint: it rewrites files (eslint --fix .)");
  expect(stdout).toContain("To try the config in a clean clone: `loop doctor`");
  expect(w.exists("ran")).toBe(false);
  const settings = JSON.parse(w.read(SETTINGS));
  expect(settings.permissions).toEqual(theirs.permissions);
  expect(settings.hooks.Stop).toEqual([theirs.hooks.Stop[0], expect.anything()]);
  expect(w.read(".gitattributes")).toBe(
    "*.png binary\ndocs/human-intervention.md merge=loop-log\ndocs/backlog.md merge=loop-backlog\ndocs/loop-lessons.md merge=loop-backlog\n",
  );

  const { json } = await w.loop("init", "--json");
  expect(json.passedOver).toEqual([{ command: "npm run lint", reason: expect.stringContaining("rewrites") }]);
  expect(json.files.map(({ status }) => status)).toEqual(Array(5).fill("kept"));
  const { outcomes, stderr } = await w.run("--task", "One");
  expect(outcomes).toEqual(["landed"]);
  expect(stderr).not.toContain("warning");
});

test("broken settings stop init before it writes anything", async () => {
  const w = await world({ config: null, files: { [SETTINGS]: "{ oops" } });
  expect(await w.loop("init")).toMatchObject({ code: 2, stderr: expect.stringContaining(SETTINGS) });
  expect(w.git("status", "--porcelain")).toBe("");
});
