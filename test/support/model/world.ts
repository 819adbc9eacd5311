import { RUNS } from "../../../src/model/journal/run-state.ts";
import { emptyHistory } from "../../../src/project/history/history.ts";
import { wallClock } from "../../../src/lib/text/time.ts";
import { newBox, writeBoxes } from "./backlog.ts";
import { createRepository } from "./repository.ts";
import { boxOf, firstTitle } from "./titles.ts";
import { createTruth } from "./truth.ts";

/* One project in memory: a remote with its log, and the clones that run loop on it. The owner works in the first. */

export class Killed extends Error {}
export class Outage extends Error {}

export const FILE = "backlog.md";

export function createWorld({ rules, land, clones, boxes, isChain, stack, openProposals }, count) {
  const listed = boxes.map((id, at) => newBox(id, isChain && at > 0 ? `After: ${firstTitle(boxes[at - 1])}\n` : ""));
  const world = {
    rules,
    proposes: land === "branch",
    stacking: land === "branch" && clones === 1 ? { mayStack: stack, openProposals } : undefined,
    now: Date.parse("2026-12-01"),
    log: { entries: [], problems: [] },
    /** The real history of the branch, as far as it has been read. */
    history: { sum: emptyHistory(), tip: undefined },
    truth: createTruth(),
    /** What has happened, to be printed when a promise is broken. */
    story: [],
    /** Notes that something was reached. */
    count,
  };
  world.repo = createRepository(writeBoxes(listed), () => world.now);
  world.clones = Array.from({ length: clones }, (_, index) => createClone(world, index));
  return world;
}

function createClone(world, index) {
  const { repo } = world;
  const clone = {
    world,
    index,
    /** `proposal` is the branch that is checked out, unless that is main. */
    checkout: { head: repo.tip, text: repo.at(repo.tip).backlog, proposal: undefined },
    /** By name: the tip of each branch that keeps work. */
    kept: new Map(),
    /** The builds in the folder where the agent works. */
    folder: [],
    /** While a run is under way: its dice, its interruptions, and the effects left until it is killed. */
    run: undefined,
  };
  clone.journal = createJournal(clone);
  return clone;
}

function createJournal(clone) {
  const { world } = clone;
  const sums = new Map();
  const journal = {
    events: [],
    append(event) {
      effect(clone);
      world.now += 300;
      journal.events.push(JSON.parse(JSON.stringify({ ...event, at: world.now })));
      const { type, phase, outcome, reason, task } = event;
      if (outcome) world.count(`outcome ${outcome}`);
      if (/^(iteration|task|proposal)\.|^session.started/.test(type))
        world.story.push(`    ${clone.index}: ${[type, phase, outcome, reason, task?.id].filter(Boolean).join(" ")}`);
    },
    fold(how) {
      const known = sums.get(how.name) ?? { sum: how.empty(), read: 0 };
      while (known.read < journal.events.length) how.apply(known.sum, journal.events[known.read++]);
      sums.set(how.name, known);
      return known.sum;
    },
    state: () => journal.fold(RUNS),
  };
  return journal;
}

/** Stands before each lasting change that a run makes, since the run may be killed there. */
export function effect({ run }) {
  if (run && --run.life < 0) throw new Killed();
}

/** Chooses by the run's next die. A 0, or no die left, gives the first option, which is the happy one. */
export function roll({ run }, ...options) {
  return options[(run.dice.shift() ?? 0) % options.length];
}

export function isEdited({ world, checkout }) {
  return checkout.text !== world.repo.at(checkout.head).backlog;
}

/** Brings a checkout of main up to the tip, unless its uncommitted edits are in the way. */
export function fastForward(clone) {
  const { checkout, world } = clone;
  const { id, backlog } = world.repo.at(world.repo.tip);
  if (checkout.proposal) return;
  if (!isEdited(clone)) checkout.text = backlog;
  else if (world.repo.at(checkout.head).backlog !== backlog) return;
  checkout.head = id;
}

export function addEntry(world, fields) {
  const { entries } = world.log;
  const date = wallClock(world.now, "UTC");
  const entry = {
    id: `e${entries.length}`,
    date,
    tasks: [],
    checks: [],
    paths: [],
    verdict: "yes",
    time: world.now,
    ...fields,
  };
  entries.push(entry);
  return entry;
}

export function clearEntry(world, entry, { reopen, actor = "owner" }) {
  const order = (world.now += 1);
  entry.cleared = { reopen, actor, date: wallClock(world.now, "UTC"), allow: [], aliases: [], token: entry.id, order };
}

/** The active entry that is really about this box, or about the task that it is a part of. */
export function entryOn({ log }, box) {
  return log.entries.find((entry) => !entry.cleared && isAbout(entry, box));
}

export function isAbout(entry, box) {
  return [box, box.split("/")[0]].includes(boxOf(entry));
}
