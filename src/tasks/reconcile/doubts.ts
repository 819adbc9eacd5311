import { clip } from "../../lib/text/text.ts";
import { hasLanded, type History } from "../../project/history/history.ts";
import { untilOwner, untilRequested, type Obstacle } from "../state/obstacle.ts";
import { isReworded } from "../state/record.ts";
import { workOf } from "../state/state.ts";
import type { BoxFacts } from "./proof.ts";

/* An open box that may not be wanted. loop asks, and the owner answers by editing the box or by asking for it. */

const REMEDY = "To have it built again, change its detail or give it as --task";

/** A person has reverted the box's work, or taken its commit off the branch. */
export function takenBack(
  { item, box, record, closed }: BoxFacts,
  history: History,
  branch: string,
): Obstacle | undefined {
  if (record) return undefined;
  const { revert, landings = [] } = box.unticked ?? {};
  if (revert) {
    const why = `was reverted by ${revert.slice(0, 10)}`;
    const { iteration } = landings.findLast(({ commit }) => history.reverted[commit]) ?? {};
    if (!iteration) return untilRequested(`${why}. ${REMEDY}`, item);
    const command = `loop resolve revert-${iteration}`;
    return untilOwner(`${why}. A run logs that; to have it built again, then: ${command}`, command);
  }
  const commit = closed?.state.name === "closed" ? closed.state.commit : undefined;
  if (!closed || !commit || hasLanded(history, closed.task) || isReworded(closed, item)) return undefined;
  return untilRequested(`landed as ${commit.slice(0, 10)}, which is no longer on ${branch}. ${REMEDY}`, item);
}

/** Someone may be doing it on the branch that the checkout has. Work that the loop has begun goes on all the same. */
export function closedInCheckout({ item, record }: BoxFacts, branch: string): Obstacle | undefined {
  if (record && (record.state.name === "proposed" || workOf(record.state))) return undefined;
  return untilRequested(
    `is ticked or set aside in your checkout, but not on ${branch}. Merge that, or give it as --task`,
    item,
  );
}

/** `former` is a task with an entry or with work, whose box went when this one came. */
export function mayBeRetitled({ item }: BoxFacts, former: string): Obstacle {
  const title = clip(former.split(" › ").at(-1) ?? former, 200);
  return untilRequested(
    `may be "${title}" under a new title. If so, add the line "Was: ${title}" to its detail; if not, give it as --task`,
    item,
  );
}
