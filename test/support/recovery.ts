import { expect } from "vitest";
import { bash } from "../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, world } from "./world.ts";

export const JOURNAL = ".git/loop/journal.jsonl";

/** One task with a single attempt, whose build writes src/half.txt and then src/whole.txt. */
export async function twoStepTask() {
  return world({
    config: { review: true, limits: { attempts: 1, revisions: 0 } },
    files: { [BACKLOG]: backlog("One") },
    agent: { build: [bash("echo half > src/half.txt"), bash("echo whole > src/whole.txt")] },
  });
}

export function expectLandedOnce(w) {
  expect(w.landed()).toEqual(["One"]);
  expect(w.git("show", "--name-only", "--format=", "main")).toBe(`${BACKLOG}\nsrc/half.txt\nsrc/whole.txt`);
  expect(w.read(BACKLOG)).toBe("- [x] One\n");
  expect(w.git("status", "--porcelain"), "uncommitted changes").toBe("");
  expect(w.git("branch", "--list", "loop/*"), "leftover branches").toBe("");
}
