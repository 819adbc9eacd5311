import { landingMode } from "../../../model/config/landing/modes.ts";
import { requirePosition } from "../../../project/branch/position.ts";
import type { Project } from "../../../project/project.ts";
import { agenda, type AgendaItem } from "../../sources/agenda.ts";
import { earlierParts, partsIn } from "../../sources/parts.ts";
import { cyclesAmong, prerequisitesIn } from "../../sources/prerequisites.ts";
import type { Snapshot } from "../../sources/snapshot.ts";
import { tasksIn } from "../../state/fold.ts";
import type { Task } from "../../state/task.ts";
import { readSnapshot } from "../read-snapshot.ts";
import { decideStacks, type Base, type StackFacts } from "./decide.ts";
import { readProposals } from "./read-proposals.ts";

/** Gathers what `decideStacks` must know. */
export async function readStackFacts(
  project: Project,
  snapshot: Snapshot,
  agendaItems: AgendaItem[],
  { askGithub = false } = {},
): Promise<StackFacts> {
  const { stack: mayStack, limits } = project.config;
  const trunk = { branch: project.branch, commit: snapshot.position.tip };
  if (!landingMode(project).proposes) return { trunk, mayStack: false, proposals: [], prerequisitesOf: () => [] };

  const items = new Map(agendaItems.map((item) => [item.task.key, item]));
  const tasks = agendaItems.map(({ task }) => task);
  const prerequisites = prerequisitesIn(snapshot, new Set(items.keys()));
  const cycles = cyclesAmong(tasks, prerequisites).map((cycle) => cycle.map(({ key }) => key));
  const partsOf = partsIn(snapshot.backlog);
  const prerequisitesOf = (key: string): string[] => {
    const task = items.get(key)?.task;
    if (!task) return [];
    const named = prerequisites(task).filter(({ kind }) => kind === "task");
    // A task in a cycle starts only when its owner asks for it, and then builds on none of the others.
    const cycle = cycles.find((members) => members.includes(key)) ?? [];
    return [...named, ...earlierParts(task, partsOf)].map((one) => one.key).filter((other) => !cycle.includes(other));
  };
  const lacksPrerequisite = (key: string): boolean => {
    const task = items.get(key)?.task;
    return task !== undefined && prerequisites(task).some(({ kind }) => kind === "missing");
  };

  const reading = { project, snapshot, items, lacksPrerequisite };
  const known = await readProposals({ ...reading, askGithub: false });
  const matters =
    limits.openProposals !== undefined ||
    known.some(({ stackedOn }) => stackedOn) ||
    (mayStack && tasks.some(isOrdered));
  const proposals = askGithub && matters ? await readProposals({ ...reading, askGithub }) : known;
  return { trunk, mayStack, proposals, prerequisitesOf };
}

/** The branches that the next run withdraws. To merge one would bring in work that was refused below it. */
export async function branchesToWithdraw(project: Project, snapshot: Snapshot): Promise<string[]> {
  const facts = await readStackFacts(project, snapshot, agenda(tasksIn(project.journal), snapshot));
  const { moveOf } = decideStacks(facts);
  return facts.proposals.filter((proposal) => moveOf(proposal) === "withdraw").map(({ branch }) => branch);
}

/** What a task that is under way builds on just now. Undefined if the proposal below it has moved or closed since. */
export async function currentBase(project: Project, task: Task, { askGithub = false } = {}): Promise<Base | undefined> {
  if (!landingMode(project).proposes || !isOrdered(task)) return trunkOf(project);
  const snapshot = await readSnapshot(project);
  const items = agenda(tasksIn(project.journal), snapshot);
  return decideStacks(await readStackFacts(project, snapshot, items, { askGithub })).baseOf(task.key);
}

/** The same for a phase that has begun. Without a base it takes the tip, and the step after it ends the iteration. */
export async function baseForPhase(project: Project, task: Task): Promise<Base> {
  return (await currentBase(project, task)) ?? trunkOf(project);
}

async function trunkOf(project: Project): Promise<Base> {
  return { branch: project.branch, commit: (await requirePosition(project)).tip };
}

function isOrdered({ after = [], parent }: Task): boolean {
  return after.length > 0 || parent !== undefined;
}
