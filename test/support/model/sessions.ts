import assert from "node:assert/strict";
import { paidAnswer } from "../../../src/engine/phases/context.ts";
import { allBoxes } from "./backlog.ts";
import { assertHasItsWork, assertMayPay, billOf, meantBacklog } from "./promises.ts";
import { isInOutage, redGate } from "./red-branch.ts";
import { boxOf, BOXES, demandsOf, firstTitle, textOf } from "./titles.ts";
import { effect, Outage, roll } from "./world.ts";

/* The phases that pay for a session. The dice play the agent. */

const QUESTION = { context: "why", action: "what" };

export function faulted({ truth }, cause) {
  truth.cause++;
  return { kind: "faulted", fault: { cause, reason: cause } };
}

export function sessionPhases(clone, task, { emit, currentBase }) {
  const { world } = clone;
  const { repo, truth } = world;
  const box = boxOf(task);
  const shown = { box, demands: demandsOf(task), text: textOf(task) };

  /** `act` is what the agent does in its folder before the session ends. */
  function session(record, phase, answers, act?) {
    const paid = paidAnswer(record, phase);
    if (paid) return paid;
    assertMayPay(clone, record, phase);
    assert(!isInOutage(clone), "a session starts during an outage");
    emit({ type: "session.started", phase, cwd: "clone" });
    const id = String(++truth.sessions);
    const answer = roll(clone, ...answers, "outage");
    world.story.push(`      ${answer}`);
    act?.(answer);
    if (answer === "outage") throw new Outage();
    const finished = answer !== "fails";
    emit({ type: "session.ended", session: id, costUsd: 1, finished, answer: phase === "build" ? undefined : answer });
    if (finished) truth.paid.add(billOf(clone, task, phase));
    if (box === "asked") truth.begun.add(clone);
    return answer;
  }

  function verdict(answer) {
    world.count(`verdict ${answer}`);
    if (answer === "fails") return faulted(world, "verdict");
    if (answer === "refuses") truth.cause++;
    const remaining = answer === "more" ? ["the rest"] : undefined;
    return { kind: "reviewed", approve: answer !== "refuses", reason: "", remaining };
  }

  const maySplit = () =>
    BOXES.includes(box) && !allBoxes(meantBacklog(clone)).some(({ id, parts }) => id === box && parts.length > 0);

  return {
    async plan(record, { work }) {
      const answers = ["plans", "plans", "plans", maySplit() ? "splits" : "plans", "asks", "claims", "fails"];
      const answer = session(record, "plan", answers);
      if (answer === "fails" || (answer === "claims" && box === "repair")) return faulted(world, "session");
      if (answer === "plans") return { kind: "planned", plan: { steps: ["x"], acceptance: [] } };
      if (answer === "asks") return { kind: "asked", question: QUESTION };
      if (answer === "splits")
        return { kind: "split", parts: [1, 2].map((part) => ({ title: firstTitle(`${box}/${part}`), detail: "" })) };
      if (!work && !world.rules.review) truth.foundDone.push(shown);
      return { kind: "reportedDone", note: "" };
    },

    async build(record, { work }, callbacks) {
      effect(clone);
      const { commit: base } = currentBase();
      const earlier = work ? repo.buildsSince(work.base, work.commit) : [];
      clone.folder = [...new Set([...repo.at(base).builds, ...earlier])];
      assert(box === "repair" || !redGate(world), "a task is built on a red branch");
      assertHasItsWork(clone, task);
      truth.escalatedWith.delete(`${clone.index} ${box}`);
      callbacks.opened({ dir: "clone", base, litter: [] });
      if (roll(clone, false, false, false, false, true)) callbacks.asked(QUESTION);
      const answer = session(record, "build", ["builds", "builds", "builds", "idle", "fails"], (answer) => {
        // A builder who leaves earlier work as it is has still judged it against the present text.
        if (answer === "idle" && clone.folder.length === repo.at(base).builds.length) return;
        const isFinished = answer === "builds" || answer === "idle";
        const mends = box === "repair" && isFinished ? repo.at(base).breakage : undefined;
        clone.folder.push(truth.builds.push({ ...shown, isFinished, mends }) - 1);
      });
      return answer === "fails" ? faulted(world, "session") : { kind: "stopped", green: true };
    },

    async review(record, { work }) {
      const answer = session(record, "review", ["approves", "approves", "refuses", "more", "fails"]);
      const builds = repo.buildsSince(work.base, work.commit);
      if (answer === "approves" || answer === "more") {
        truth.approved.add(String(builds));
        const last = builds.map((build) => truth.builds[build]).findLast((build) => build.box === box);
        for (const build of builds) truth.builds[build].isFinished = truth.builds[build].wasProposedWhole;
        if (answer === "approves" && last) last.isFinished = true;
      }
      return verdict(answer);
    },

    async confirm(record) {
      const answer = session(record, "review", ["approves", "refuses", "fails"]);
      if (answer === "approves") truth.foundDone.push(shown);
      return verdict(answer);
    },
  };
}
