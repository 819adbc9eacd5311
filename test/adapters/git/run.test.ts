import { execaSync } from "execa";
import { expect, test } from "vitest";
import { askGit, git, tryGit } from "../../../src/adapters/git/run.ts";
import { world } from "../../support/world.ts";

const alias = (script) => ["-c", `alias.script=!${script}`, "script"];

test("bytes and variables reach git as given, and a large output comes back whole", async () => {
  const { root } = await world();
  const input = Buffer.alloc(20_000_000, Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)));
  const id = await git(root, ["hash-object", "-w", "--stdin"], { input });
  expect((await tryGit(root, ["cat-file", "blob", id])).stdout.equals(input)).toBe(true);
  const env = { GIT_AUTHOR_NAME: "A $B 'C' D", GIT_AUTHOR_EMAIL: "a@example.com" };
  expect(await git(root, ["var", "GIT_AUTHOR_IDENT"], { env })).toContain("A $B 'C' D <a@example.com>");
  await expect(git(root, ["no-such-command"], { input })).rejects.toThrow(/is not a git command/);
  await expect(git(root, ["status"], { env: { PATH: root } })).rejects.toThrow("git was not found.");
});

test("git has its own process group, and one that is killed has not answered no", async () => {
  const { root } = await world();
  const ours = execaSync("ps", ["-o", "pgid=", "-p", String(process.pid)]).stdout;
  const theirs = Number(await git(root, alias("ps -o pgid= -p $$")));
  expect(theirs).toBeGreaterThan(0);
  expect(theirs).not.toBe(Number(ours));
  await expect(askGit(root, alias("kill -KILL $PPID"))).rejects.toThrow(/was ended by SIGKILL/);
});

test("stdin is closed where there is no input", async () => {
  const { root } = await world();
  expect(await git(root, alias("cat; echo ended"))).toBe("ended");
});

test("a daemon that holds stderr open delays no answer, and what git said is kept", async () => {
  const { root } = await world();
  const { ok, stdout, stderr } = await tryGit(root, alias("sleep 60 >/dev/null & echo $!; echo said >&2"));
  // This throws if the daemon has already ended.
  process.kill(Number(stdout));
  expect(ok).toBe(true);
  expect(stderr).toBe("said\n");
});
