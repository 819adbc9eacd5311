import { answer } from "../../src/cli/demo/scripted-model.ts";

/* Scripts for the model in a `world()`, one phase at a time. */

export const approve = (more = {}) => [answer({ approve: true, reason: "fine", ...more })];
export const refuse = (reason) => [answer({ approve: false, reason })];

/** A plan that reports the task as already done. */
export const NO_STEPS = [answer({ steps: [], acceptance: [], note: "It is in src/app.txt" })];

/** Gives each session of a phase the next script. */
export function inTurn(...scripts) {
  return () => scripts.shift();
}

/** A turn before which a person commits `files` to the branch. */
export function commitThen(w, files, turn) {
  return () => {
    w.commit(files);
    return turn;
  };
}

/** The phases of the sessions so far, such as "plan build review". */
export function phasesOf(w) {
  const phases = w.sessions().map(({ phase }) => phase);
  return phases.join(" ");
}
