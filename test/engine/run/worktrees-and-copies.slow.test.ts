import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, isAlive, until, world } from "../../support/world.ts";

test.each(["stays", "is removed"])(
  "after a crash in a linked worktree that %s, the main checkout recovers the clone that the journal names",
  async (fate) => {
    const w = await world();
    await w.run("--task", "Earlier");
    w.commit({ "src/app.txt": "the user's\n", [BACKLOG]: backlog("One") });
    const linked = `${w.dir}/linked`;
    w.git("worktree", "add", "-q", "-b", "feature", linked);
    const crashed = w.start(["run"], { cwd: linked });
    w.agent.build = [
      bash("echo half > src/one.txt"),
      () => {
        crashed.child.kill("SIGKILL");
        return bash("true");
      },
    ];
    expect((await crashed.done).signal).toBe("SIGKILL");
    if (fate === "is removed") w.git("worktree", "remove", linked);

    w.agent.build = [bash("echo whole >> src/one.txt")];
    expect(await w.run()).toMatchObject({ code: 0, outcomes: ["landed"] });
    expect(w.git("show", "--name-only", "--format=", "main")).toBe(`${BACKLOG}\nsrc/one.txt`);
    expect(w.read("src/one.txt")).toBe("half\nwhole\n");
    expect(w.read("src/app.txt")).toBe("the user's\n");
  },
);

test("a copy of a repository leaves alone the run that is alive in the original", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  const [pid, go, copy] = ["pid", "go", "elsewhere/repo"].map((name) => `${w.dir}/${name}`);
  const wait = `echo $$ > ${pid}.new; mv ${pid}.new ${pid}; until test -f ${go}; do sleep 0.2; done`;
  w.agent.build = [bash(`echo original > src/one.txt; ${wait}`)];
  const original = w.start(["run", "--json"]);
  await until(() => existsSync(pid));
  w.write("../elsewhere/.keep", "");
  execFileSync("cp", ["-r", w.root, copy]);

  w.agent.build = [bash("echo copy >> src/one.txt")];
  expect(await w.start(["run", "--json"], { cwd: copy }).done).toMatchObject({ code: 0, outcomes: ["landed"] });
  expect(isAlive(readFileSync(pid, "utf8")), "the original's command is alive").toBe(true);
  expect(w.landed()).toEqual([]);
  writeFileSync(go, "");
  expect(await original.done).toMatchObject({ code: 0, outcomes: ["landed"] });
  expect(w.read("src/one.txt")).toBe("original\n");
  expect(readFileSync(`${copy}/src/one.txt`, "utf8")).toBe("copy\n");
});

test("a copy does not land in a linked worktree of the original", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  const linked = `${w.dir}/linked`;
  const copy = `${w.dir}/copy`;
  w.git("checkout", "-q", "-b", "feature");
  w.git("worktree", "add", "-q", linked, "main");
  execFileSync("cp", ["-r", w.root, copy]);
  const before = w.git("rev-parse", "main");
  expect(await w.start(["run", "--json"], { cwd: copy }).done).toMatchObject({ code: 0, outcomes: ["landed"] });
  expect(w.git("rev-parse", "main")).toBe(before);
  expect(w.git("-C", linked, "status", "--porcelain")).toBe("");
  expect(w.git("-C", copy, "show", "main:src/one.txt", `main:${BACKLOG}`)).toBe("done\n- [x] One");
});
