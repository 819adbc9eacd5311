import { expect, test } from "vitest";
import { LOG, world } from "../../support/world.ts";

const CONVENTIONAL = '#!/bin/sh\ntouch ran-here\nhead -1 "$1" | grep -Eq "^(feat|docs): .{1,40}$"\n';

const intervene = (w, title) => w.loop("intervene", title, "--context", "c", "--action", "a", "--re-automatable", "no");
const subject = (w) => w.git("log", "-1", "--format=%s");

test("the loop's own commits follow the log and the hook, and a refusal leaves the entry in the file", async () => {
  const w = await world();
  w.commit({}, "feat: add a thing");
  expect((await intervene(w, "First")).all).not.toMatch(/error/i);
  expect(subject(w)).toBe("chore: log an intervention: First");

  w.commit({ ".husky/commit-msg": CONVENTIONAL }, "feat: check messages");
  w.git("config", "core.hooksPath", ".husky/_");
  w.write(".husky/commit-msg", "exit 1\n");
  await intervene(w, "Second, with a title that is too long for the hook");
  expect(subject(w)).toBe("docs: log an intervention");
  expect(w.exists("ran-here")).toBe(false);

  w.git("config", "--unset", "core.hooksPath");
  w.write(".git/hooks/commit-msg", "#!/bin/sh\necho needs a ticket; exit 1\n");
  expect((await intervene(w, "Third")).code).toBe(0);
  expect(w.git("show", `main:${LOG}`)).not.toContain("Third");
  expect(w.read(LOG)).toContain("Third");
  expect(w.events("notice").at(-1).text).toContain("needs a ticket");
});
