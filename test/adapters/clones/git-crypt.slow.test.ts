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
      `echo "$(pwd | grep -o '[a-z]*-0$'): $(git diff --name-only main)" >> "$HOME/seen"`,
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
    expect(w.read("vault/untouched")).toBe("clear\n");
    expect(w.read("vault/edited")).toBe("one\ntwo\n");
    expect(w.read(BACKLOG)).toBe("- [x] Edit\n");
    for (const path of ["vault/edited", BACKLOG])
      expect(w.git("cat-file", "blob", `main:${path}`)).toMatch(/^\0GITCRYPT/);
    expect(w.git("status", "--porcelain")).toBe("");
    expect(w.read("../home/seen")).toContain("check-0: docs/backlog.md\nvault/edited\n");
    expect(w.sessions("review")[0].heard).toContain(" one\n+two\n");

    execFileSync("git-crypt", ["lock"], { cwd: w.root, env: w.env, stdio: "pipe" });
    const locked = await w.loop("run");
    expect(locked.code).toBe(2);
    expect(locked.stderr).toContain("git-crypt unlock");
    expect(() => readTypedLines(readFileSync(`${w.root}/${BACKLOG}`), BACKLOG, "")).toThrow(`${BACKLOG} is encrypted`);
  },
);
