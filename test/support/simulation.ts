import assert from "node:assert/strict";
import { RUNS } from "../../src/model/journal/run-state.ts";
import { paidAnswer } from "../../src/engine/phases/context.ts";
import { landed as landedOn } from "../../src/engine/iteration/endings.ts";
import { createMergeQueue } from "../../src/engine/iteration/merge-queue.ts";
import { iterationJournal, recordBlocked, startIteration } from "../../src/engine/iteration/journal.ts";
import { runSteps, commitUnfinishedBuild } from "../../src/engine/iteration/steps.ts";
import { agenda } from "../../src/tasks/sources/agenda.ts";
import { outlookOf } from "../../src/tasks/reconcile/outlook.ts";
import { nextStep } from "../../src/tasks/state/next-step.ts";
import { tasksIn } from "../../src/tasks/state/fold.ts";
import { isReworded } from "../../src/tasks/state/record.ts";
import { holdOf, isOver, workOf } from "../../src/tasks/state/state.ts";
import { taskKey } from "../../src/project/history/keys.ts";

/*
 * The real state machine, steps and agenda in a made-up world, in which a commit is the list of the builds that it
 * holds. The world asserts the promises as things happen to it. `dice` decide what sessions and gates say; a 0, or no
 * die left, is the happy answer.
 */

const isListed = ({ key, file }, { backlog }) => !file || backlog.some((item) => item.key === key && !item.done);

class Killed extends Error {}
class Outage extends Error {}

export const TITLES = ["Listed", "Asked"];

export function simulation(rules, dice) {
  const roll = (...options) => options[(dice.shift() ?? 0) % options.length];
  const commits = new Map();
  const makeCommit = (builds) => (commits.set(`c${commits.size}`, builds), `c${commits.size - 1}`);
  const w = {
    tip: makeCommit([]),
    branches: new Map(),
    backlog: [
      { title: "Listed", detail: "", source: "backlog", file: "backlog.md", key: taskKey("Listed"), done: false },
    ],
    history: { landed: {}, answered: [], partialLandings: {} },
    titles: { keyFor: taskKey },
    isWithdrawn: () => false,
    log: { entries: [] },
    /** The edits in the work clone. */
    clone: [],
    /** Every build that has edited something, and those that have landed or that the owner has given up. */
    builds: [],
    settled: new Set(),
    approved: new Set(),
    /** The tasks that a session has been paid for, until they are closed or dropped. */
    begun: new Set(),
    /** By task: the builds that it had when it was handed to a person. */
    handedOver: {},
    sessions: 0,
    /** Rises with each thing that calls for another session: a fault, a landing, a person's act. */
    cause: 0,
    paid: new Set(),
    /** Effects left until the process dies. */
    life: Infinity,
  };
  const effect = () => {
    if (--w.life < 0) throw new Killed();
  };

  const sums = new Map();
  const events = [];
  const journal = {
    append(event) {
      effect();
      events.push(JSON.parse(JSON.stringify({ ...event, at: events.length })));
    },
    fold(how) {
      const known = sums.get(how.name) ?? { sum: how.empty(), read: 0 };
      while (known.read < events.length) how.apply(known.sum, events[known.read++]);
      sums.set(how.name, known);
      return known.sum;
    },
    state: () => journal.fold(RUNS),
  };

  const entryOn = (title) => w.log.entries.find((entry) => entry.title === title && !entry.cleared);
  const addEntry = (title, actor) =>
    entryOn(title) ??
    w.log.entries[w.log.entries.push({ id: `e${w.log.entries.length}`, title, actor, tasks: [] }) - 1];
  const clear = (entry) =>
    (entry.cleared = { reopen: true, allow: [], aliases: [], token: entry.id, order: events.length });
  const keep = (id, before, builds, base, complete) => {
    let branch = `kept/${id}`;
    while (w.branches.has(branch) && w.branches.get(branch) !== before?.commit) branch += "+";
    w.branches.set(branch, makeCommit(builds));
    return { commit: w.branches.get(branch), base, branch, complete };
  };
  const factsOf = (record, task = record.task) => {
    const work = workOf(record.state);
    const tip = work && w.branches.get(work.branch);
    const kept = tip === work?.commit ? "untouched" : tip ? "changed" : "deleted";
    return { blocker: entryOn(task.title)?.id, listed: isListed(task, w), kept };
  };

  function phases({ id, emit }, task) {
    const unblocked = () => assert(!entryOn(task.title), "work on a task that is off-limits");
    const faulted = (cause) => (w.cause++, { kind: "faulted", fault: { cause, reason: cause } });
    const session = (record, phase, ...answers) => {
      const paid = paidAnswer(record, phase);
      if (paid) return paid;
      unblocked();
      assert(record.chargedUsd < rules.usdPerTask, "a task spends beyond its limit");
      const bill = `${task.key} ${phase} ${w.cause}`;
      assert(!w.paid.has(bill), `a ${phase} session is paid for twice`);
      emit({ type: "session.started", phase, cwd: "clone" });
      w.sessions++;
      const answer = roll(...answers, "outage");
      if (phase === "build" && answer !== "idle") w.clone.push(w.builds.push(task.key));
      if (answer === "outage") throw new Outage();
      emit({
        type: "session.ended",
        session: String(w.sessions),
        costUsd: 1,
        finished: answer !== "fails",
        answer: phase === "build" ? undefined : answer,
      });
      if (answer !== "fails") w.paid.add(bill);
      w.begun.add(task.title);
      return answer;
    };
    const verdict = (answer, builds) => {
      if (answer === "fails") return faulted("verdict");
      if (answer === "refuses") w.cause++;
      else w.approved.add(String(builds));
      return {
        kind: "reviewed",
        approve: answer !== "refuses",
        reason: "",
        remaining: answer === "more" ? ["x"] : undefined,
      };
    };
    const question = { context: "why", action: "what" };
    return {
      facts: async (record) => factsOf(record),
      redProposalBelow: async () => undefined,
      branchIsRed: async () => false,
      async plan(record) {
        const answer = session(record, "plan", "plans", "plans", "plans", "asks", "claims", "fails");
        if (answer === "fails") return faulted("session");
        if (answer === "plans") return { kind: "planned", plan: { steps: ["x"], acceptance: [] } };
        return answer === "asks" ? { kind: "asked", question } : { kind: "reportedDone", note: "" };
      },
      async build(record, { work }, news) {
        effect();
        w.clone = [...(commits.get(work?.commit) ?? [])];
        const owed = w.handedOver[task.key]?.filter((build) => !w.settled.has(build)) ?? [];
        assert(
          owed.every((build) => w.clone.includes(build)),
          "a task comes back without its work",
        );
        w.handedOver[task.key] = [];
        news.opened({ dir: "clone", base: w.tip, litter: [] });
        const asks = roll(false, false, false, true);
        if (asks) news.asked(question);
        const answer = session(record, "build", "builds", "builds", "builds", "idle", "fails");
        return answer === "fails" ? faulted("session") : { kind: "stopped", green: true };
      },
      async commit({ editing, ended, work }) {
        effect();
        if (w.clone.length === 0) return (w.cause++, { kind: "unchanged" });
        return { kind: "stored", work: keep(id, work, [...w.clone], editing.base, ended?.how === "finished") };
      },
      async adopt(work) {
        effect();
        const adopted = w.branches.get(work.branch);
        return { work: keep(id, work, commits.get(adopted), work.base, work.complete), adopted };
      },
      async check({ work }) {
        w.handedOver[task.key] = [];
        const found = roll("green", "green", "green", "weakens", "gates", "rules", "conflict");
        if (found !== "green" && found !== "weakens") return { ...faulted(found), base: w.tip };
        const weakening = found === "weakens" ? [{ path: "gate", what: "is changed" }] : [];
        const commit = makeCommit(commits.get(work.commit));
        return { kind: "checked", change: { commit, base: w.tip, weakening, evidence: {}, proof: {} } };
      },
      review: async (record, { work }) =>
        verdict(
          session(record, "review", "approves", "approves", "refuses", "more", "fails"),
          commits.get(work.commit),
        ),
      confirm: async (record) => verdict(session(record, "review", "approves", "refuses", "fails")),
      isFlakyWithoutTask: () => false,
      async land({ state, build: { accepted } }, { commit, base, weakening }, news) {
        const found = roll("clear", "clear", "clear", "moves", "obstructed");
        if (found === "obstructed") return { kind: "obstructed", reason: "in the way" };
        if (found === "moves") w.tip = makeCommit([]);
        if (base !== w.tip) return { kind: "moved" };
        const builds = commits.get(commit);
        unblocked();
        assert.deepEqual(builds, commits.get(w.branches.get(state.work.branch)), "what lands is not what was checked");
        assert(accepted || weakening.length === 0, "a weakened gate lands unasked");
        assert(accepted || !rules.review || w.approved.has(String(builds)), "work lands unreviewed");
        assert(accepted || isListed(task, w), "withdrawn work lands");
        assert(!builds.some((build) => w.settled.has(`landed ${build}`)), "work lands twice");
        news.landing(w.tip);
        effect();
        w.tip = commit;
        w.cause++;
        for (const build of builds) w.settled.add(build).add(`landed ${build}`);
        if (!state.remaining) w.history.landed[task.key] = { occurrence: task.occurrence, commit };
        return { kind: "landed" };
      },
      async escalate() {
        effect();
        w.handedOver[task.key] = commits.get(workOf(tasksIn(journal).records[task.key].state)?.commit) ?? [];
        return { entry: addEntry(task.title, "loop").id };
      },
      deleteKeptBranch: async (work) =>
        void (effect(), w.branches.get(work.branch) === work.commit && w.branches.delete(work.branch)),
      joinMergeQueue: createMergeQueue(),
      withLandingLock: (landing) => landing(),
    };
  }

  async function iterate(task, opening?) {
    const it = iterationJournal(journal, startIteration(journal, task, 0, w.tip, `i${events.length}`), task);
    if (opening) it.emit(opening);
    await runSteps({ ...it, phases: phases(it, task), rules: () => rules, signal: new AbortController().signal });
    return events.findLast(({ type }) => type === "iteration.ended");
  }

  async function recover() {
    for (const [id, { key }] of Object.entries(tasksIn(journal).open)) {
      const { task, state } = tasksIn(journal).records[key];
      const it = iterationJournal(journal, id, task);
      const landing = events.findLast((event) => event.iteration === id && event.type === "landing");
      const arrived = landing && commits.get(landing.commit).every((build) => w.settled.has(`landed ${build}`));
      if (!arrived) await commitUnfinishedBuild({ ...it, phases: phases(it, task) });
      it.end(arrived ? landedOn("main", landing.commit, state.remaining) : { outcome: "interrupted", reason: "died" });
    }
  }

  function settle() {
    for (const { task, state } of Object.values(tasksIn(journal).records)) {
      if (!isOver(state) || state.name === "closed") continue;
      for (const item of w.backlog) item.done ||= item.key === task.key;
      journal.append({ type: "task.closed", task });
      w.begun.delete(task.title);
    }
  }

  const outlooks = (first?) =>
    agenda(tasksIn(journal), w, { first }).map((item) => {
      const reworded = isReworded(item.record, item.task);
      const facts = { ...factsOf(item.record, item.task), reworded, requested: item.task.title === first?.title };
      return { ...item, step: nextStep(item.record, facts, rules), ...outlookOf(item, facts, rules) };
    });

  /** Runs `job` as a run would, which dies after `life` effects. */
  async function inRun(life, job) {
    w.life = life;
    try {
      await recover();
      settle();
      await job();
      settle();
    } catch (error) {
      if (!(error instanceof Killed || error instanceof Outage)) throw error;
    }
    w.life = Infinity;
  }

  const tick = (life = Infinity, first?) =>
    inRun(life, async () => {
      const passed = new Set();
      for (let left = 5; left > 0; left--, first = undefined) {
        const next = outlooks(first).find(({ task, step }) => step.do !== "wait" && !passed.has(task.key));
        if (!next) return;
        const { task, step } = next;
        const { outcome } = step.do === "block" ? recordBlocked(journal, task, w.tip, step.entry) : await iterate(task);
        if (outcome !== "failed" && outcome !== "interrupted") passed.add(task.key);
        settle();
      }
    });

  const giveUp = (branch) => {
    for (const build of commits.get(w.branches.get(branch)) ?? []) w.settled.add(build);
    w.branches.delete(branch);
  };
  const [item] = w.backlog;
  const acts = {
    tick: (_, life) => tick(life),
    ask: (_, life) => tick(life, { title: "Asked", detail: "", source: "flag" }),
    intervene: ({ title }) => addEntry(title, "owner"),
    resolve: ({ title }) => entryOn(title) && clear(entryOn(title)),
    reword: () => (item.detail += "more "),
    withdraw: () => (w.backlog = w.backlog.length > 0 ? [] : [item]),
    push: () => (w.tip = makeCommit([])),
    deleteBranch: ({ work }) => work && giveUp(work.branch),
    addToBranch: ({ work }) =>
      w.branches.has(work?.branch) &&
      w.branches.set(work.branch, makeCommit([...commits.get(w.branches.get(work.branch)), w.builds.push("owner")])),
    accept: ({ record, work }, life) =>
      record &&
      holdOf(record.state) &&
      w.branches.has(work?.branch) &&
      inRun(life, () => iterate(record.task, { type: "accepted", commit: w.branches.get(work.branch) })),
    revise({ record, title }) {
      const entry = entryOn(title);
      if (record?.state.name !== "waiting" || entry?.actor === "owner") return;
      journal.append({ type: "task.sentBack", key: record.task.key, words: "otherwise" });
      if (entry) clear(entry);
    },
    drop({ record, title }) {
      if (!record || !holdOf(record.state)) return;
      for (const { branch } of record.kept) giveUp(branch);
      journal.append({ type: "task.dropped", key: record.task.key });
      w.begun.delete(title);
    },
  };

  return {
    events,
    async act(name, title, life) {
      const record = tasksIn(journal).records[taskKey(title)];
      if (name !== "tick" && name !== "push") w.cause++;
      await acts[name]({ title, record, work: record && workOf(record.state) }, life);
    },
    /** Ticks until nothing is ready, and then asserts what must hold at rest. */
    async rest() {
      for (let ticks = 0; ticks === 0 || outlooks().some(({ state }) => state === "ready"); ticks++) {
        assert(ticks < 60, "the loop never comes to rest");
        await tick();
        await inRun(Infinity, () => undefined);
      }
      const { sessions } = w;
      await tick();
      await tick();
      assert.equal(w.sessions, sessions, "a tick at which nothing has changed starts a session");

      const kept = new Set([...w.branches.values()].flatMap((commit) => commits.get(commit)));
      for (let build = 1; build <= w.builds.length; build++)
        assert(kept.has(build) || w.settled.has(build), `the edits of build ${build} are lost`);
      const open = [
        ...w.backlog.filter(({ done }) => !done).map(({ title }) => title),
        ...(w.begun.has("Asked") ? ["Asked"] : []),
      ];
      for (const title of open)
        assert(
          outlooks().some(({ task, reason }) => task.title === title && reason !== ""),
          `${title} is out of sight`,
        );
    },
  };
}

export const ACTS = ["intervene", "resolve", "reword", "withdraw", "push", "deleteBranch", "addToBranch"].concat([
  "accept",
  "revise",
  "drop",
]);
