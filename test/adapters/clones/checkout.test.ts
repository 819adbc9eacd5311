import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { readTypedLines } from "../../../src/lib/text/markdown-lines.ts";
import { optionalProgram } from "../../support/servers.ts";
import { BACKLOG, backlog, LOG, world } from "../../support/world.ts";

test.runIf(optionalProgram("git-crypt"))(
  "with git-crypt, gates see the change and read clear files, and all that lands is encrypted once",
  async () => {
    const gate = [
      'test "$LOOP_BASE" = "$(git rev-parse origin/main)"',
      "git describe",
      "grep -q clear vault/untouched",
      `echo "$(basename "$PWD"): $(git diff --name-only main)" >> "$HOME/seen"`,
    ];
    const w = await world({
      commit: false,
      config: { review: true, setup: 'test -n "$LOOP_BASE"', gates: { test: gate.join(" && ") } },
      files: {
        ".gitattributes": "vault/* filter=git-crypt diff=git-crypt\ndocs/* filter=git-crypt\n",
        "vault/untouched": "clear\n",
        "vault/edited": "one\n",
        [LOG]: "# Log\n",
        [BACKLOG]: backlog("Edit"),
      },
      agent: { build: [bash("echo two >> vault/edited; touch vault/untouched")] },
    });
    execFileSync("git-crypt", ["init"], { cwd: w.root, env: w.env, stdio: "pipe" });
    w.commit();
    w.git("tag", "-a", "v1", "-m", "One");

    expect((await w.run()).outcomes).toEqual(["landed"]);
    expect(w.git("diff", "--name-only", "v1", "main").split("\n")).toEqual([BACKLOG, "vault/edited"]);
    expect(["vault/untouched", "vault/edited", BACKLOG].map(w.read)).toEqual(["clear\n", "one\ntwo\n", "- [x] Edit\n"]);
    for (const path of ["vault/edited", BACKLOG])
      expect(w.git("cat-file", "blob", `main:${path}`)).toMatch(/^\0GITCRYPT/);
    expect(w.git("status", "--porcelain")).toBe("");
    expect(w.read("../home/seen")).toContain("work-0: vault/edited\ncheck-0: docs/backlog.md\nvault/edited\n");
    expect(w.sessions("review")[0].heard).toContain(" one\n+two\n");

    execFileSync("git-crypt", ["lock"], { cwd: w.root, env: w.env, stdio: "pipe" });
    const locked = await w.loop("run");
    expect([locked.code, locked.stderr]).toEqual([2, expect.stringContaining("git-crypt unlock")]);
    expect(() => readTypedLines(readFileSync(`${w.root}/${BACKLOG}`), BACKLOG, "")).toThrow(`${BACKLOG} is encrypted`);
  },
);

test.runIf(optionalProgram("python3"))(
  "gates import the clone, although the shell has the checkout installed as editable",
  async () => {
    const w = await world({
      config: { gates: { test: "python -c 'import shop'" }, limits: { attempts: 1, revisions: 0 } },
      files: { ".gitignore": ".venv\n__pycache__\n", "src/shop.py": "X = 1\n" },
      agent: { build: [bash("echo 'X = (((' > src/shop.py")] },
    });
    const install = "python3 -m venv --without-pip .venv && echo $PWD/src > $(echo .venv/lib/*/site-packages)/shop.pth";
    execFileSync("sh", ["-c", install], { cwd: w.root });
    Object.assign(w.env, { VIRTUAL_ENV: `${w.root}/.venv`, PATH: `${w.root}/.venv/bin:${w.env.PATH}` });
    expect((await w.run("--task", "One")).json.iterations).toMatchObject([
      { reason: expect.stringContaining("red gates") },
    ]);
  },
);
