/* What has really happened, as the model has seen it. Nothing in here comes from the code under test. */

export function createTruth() {
  return {
    /**
     * By number. `demands` are those of the text that its session was shown. `isFinished`: that session ended well,
     * and no review has found the work partial. `knownTo`: the clones that can tell that it has reached the branch
     * as its task's finished work. `isSpent`: the owner has since asked for the task again.
     */
    builds: [],
    /** The texts that a session has found done already: `{ box, demands }`. */
    foundDone: [],
    /** The builds that have been on the branch, and those that the owner has given up. */
    arrived: new Set(),
    givenUp: new Set(),
    /** The builds of the proposals that the owner has dropped. */
    refused: new Set(),
    /** The sets of builds that a review has approved, and the commits that have passed the gates. */
    approved: new Set(),
    checked: new Set(),
    /** By clone and box: the builds that it had when it was escalated. */
    escalatedWith: new Map(),
    /** By clone and box: its text when the owner dropped it. */
    dropped: new Map(),
    /** The clones that have paid for the task without a box, until it is closed or dropped. */
    begun: new Set(),
    /** The boxes whose task is wanted with or without its box, since the owner has asked for it in another way. */
    askedFor: new Set(),
    sessions: 0,
    /** Rises with each thing that calls for another session: a fault, a landing, a person's act. */
    cause: 0,
    paid: new Set(),
  };
}

/** The owner wants the task built again, whatever has been done for it. */
export function wantAgain({ builds, dropped }, box) {
  for (const build of builds) if (build.box === box) build.isSpent = true;
  for (const name of dropped.keys()) if (name.endsWith(` ${box}`)) dropped.delete(name);
}

/** Notes the builds that the tip has. With `knownTo`, the given ones came as the finished work of their task. */
export function noteArrival({ truth, repo }, delivered = [], knownTo = []) {
  truth.cause++;
  for (const number of repo.at(repo.tip).builds) truth.arrived.add(number);
  for (const number of delivered) truth.builds[number].knownTo = knownTo;
}
