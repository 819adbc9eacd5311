import { allBoxes, OPEN, openBoxes } from "./backlog.ts";
import { boxOf, textOf } from "./titles.ts";
import { isAbout } from "./world.ts";

/* Where loop is known to fall short of the promises. Each is counted when it excuses a story. */

/** Has the owner done something after which loop takes the box for another task? */
export function cannotBeFollowed(world, box) {
  const versions = world.repo.mainline().map(({ backlog }) => allBoxes(backlog));
  const isShared = (entry) => {
    const commits = world.repo.mainline().filter(({ time }) => time <= entry.time);
    const titles = commits.flatMap(({ backlog }) => allBoxes(backlog).map(({ title }) => title));
    return entry.title.split(" › ").every((title) => titles.includes(title));
  };
  // The log is shared at once, and a title only once it is committed.
  const hasUnsharedEntry =
    world.clones.length > 1 && world.log.entries.some((entry) => isAbout(entry, box) && !isShared(entry));
  // A box that is unticked and retitled in one commit looks like a new task in the place of a finished one.
  const isReplaced = versions.some((boxes, at) => {
    const [before, after] = [versions[at - 1], boxes].map((some) => some?.find(({ id }) => id === box.split("/")[0]));
    const [part, nextPart] = [before, after].map((whole) => whole?.parts.find(({ id }) => id === box));
    return isUntickedAndRetitled(before, after) || isUntickedAndRetitled(part, nextPart);
  });
  const isExcused = box !== "asked" && box !== "repair" && (hasUnsharedEntry || isReplaced || isInConflict(world, box));
  if (isExcused) world.count("limit: a box that cannot be followed");
  return isExcused;
}

/** The branch has withdrawn the box, and the checkout has edited it. */
function isInConflict({ repo, clones: [{ checkout }] }, box) {
  const [atFork, atTip] = [repo.forkOf(checkout.head, repo.tip), repo.tip].map((commit) => repo.at(commit).backlog);
  const textIn = (backlog) => openBoxes(backlog).flatMap((one) => (one.id === box ? textOf(one) : []))[0];
  return textIn(atTip) === undefined && ![undefined, textIn(atFork)].includes(textIn(checkout.text));
}

/** Is this second proposal one that loop cannot avoid? */
export function isUnavoidableTwin(world, { task, at }, [branch, head]) {
  // A running iteration keeps the branch name that it began with, so it cannot give way to one that came meanwhile.
  const cameMeanwhile = world.repo.at(head).time > at;
  // An occurrence that this clone has closed, as after a tick by hand, may leave a proposal behind.
  const isLeftBehind = branch.includes(task.key) && Number(branch.split("-").at(-1)) < task.occurrence;
  if (cameMeanwhile || isLeftBehind) world.count("limit: a second proposal");
  return cameMeanwhile || isLeftBehind || cannotBeFollowed(world, boxOf(task));
}

function isUntickedAndRetitled(before, after) {
  return before && after && before.mark !== OPEN && after.mark === OPEN && before.title !== after.title;
}
