import { OWNER_COMMANDS } from "./owner-commands.ts";
import { OWNER_EDITS } from "./owner-edits.ts";
import { OWNER_GIT } from "./owner-git.ts";
import { OWNER_BREAKS } from "./red-branch.ts";
import { finish } from "./rest.ts";
import { run } from "./run.ts";
import { createWorld } from "./world.ts";

/*
 * Plays one story through the real parser, history, `reconcile`, agenda, state machine and steps, in a world that has
 * no processes. A story is a list of moves: runs, and acts of the owner. A run may be killed, and other moves may come
 * between its steps. The world asserts the promises as things happen to it, from a truth of its own.
 */

const ACTS = { ...OWNER_EDITS, ...OWNER_GIT, ...OWNER_BREAKS, ...OWNER_COMMANDS };

export const ACT_NAMES = Object.keys(ACTS);
/** Those that need a proposal, a kept branch or an entry, and so often find nothing to do. */
export const RARE_ACTS = ACT_NAMES.filter((name) =>
  /proposal|kept|out main|revert|mend the|start the|loop (res|land|rev|drop)/.test(name),
);

/** `count` is called with the name of each thing that the story reaches. */
export async function play(setup, moves, count) {
  const world = createWorld(setup, count);
  try {
    for (const move of moves) await makeMove(world, move);
    await finish(world);
  } catch (error) {
    const backlog = world.repo.at(world.repo.tip).backlog;
    throw new Error(`${error.message}\n\n${world.story.join("\n")}\n\n${backlog}`, { cause: error });
  }
}

async function makeMove(world, { act, interruptions = [], life, dice, ...move }) {
  const clone = world.clones[move.clone % world.clones.length];
  const isMidway = world.clones.some((one) => one.run);
  let steps = 0;
  async function pause() {
    const due = interruptions.filter(({ after }) => after === steps);
    steps++;
    for (const interruption of due) await makeMove(world, interruption);
    return due.length > 0;
  }
  const fate = { life, dice, pause };
  world.now += 60_000;
  if (act === "run" && clone.run) return;
  const line = world.story.push(`${isMidway ? "  meanwhile: " : ""}${act} (clone ${clone.index})`) - 1;
  if (act === "run") {
    if (isMidway) world.count("two clones at once");
    return run(clone, fate);
  }
  if (act !== "push") world.truth.cause++;
  const about = await ACTS[act](world, { ...move, fate }, clone);
  world.story[line] += `: ${about ?? "nothing to do"}`;
  if (about) world.count(`act ${act}`);
  if (about && isMidway) world.count("an act between two steps");
}
