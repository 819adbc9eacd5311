import { isAncestor } from "../../../adapters/git/history.ts";
import { objectExists } from "../../../adapters/git/objects.ts";
import { listRefs } from "../../../adapters/git/refs.ts";
import { pullsOf } from "../../../adapters/github/pulls.ts";
import { landingMode } from "../../../model/config/landing/modes.ts";
import { usesRemote } from "../../../model/config/schema.ts";
import { githubOf } from "../../../project/github.ts";
import { hasLanded, proposalBranch } from "../../../project/history/history.ts";
import { parseTaskId } from "../../../project/history/keys.ts";
import type { Project } from "../../../project/project.ts";
import { trackingRef } from "../../../project/remote.ts";
import { isFinished, type AgendaItem } from "../../sources/agenda.ts";
import type { Snapshot } from "../../sources/snapshot.ts";
import { tasksIn } from "../../state/fold.ts";
import type { TaskRecord } from "../../state/record.ts";
import { workOf } from "../../state/state.ts";
import type { Proposal, ProposalStatus } from "./decide.ts";
import { pullStatus } from "./pull-status.ts";
import { proposedVersions } from "./versions.ts";

export interface ProposalReading {
  project: Project;
  snapshot: Snapshot;
  items: Map<string, AgendaItem>;
  /** Otherwise GitHub's last answers to this process count, and a branch that it was not asked about is open. */
  askGithub: boolean;
  /** Has a task that this one comes after left the backlog unfinished? */
  lacksPrerequisite: (key: string) => boolean;
}

/** A proposal before its status is known. `isGone`: only the journal, or a proposal above it, still names it. */
interface Found extends Pick<Proposal, "key" | "occurrence" | "branch" | "head"> {
  isGone?: boolean;
}

type PullAnswer = Pick<Proposal, "status" | "target">;

/** Branches of closed pull requests pile up, and each costs a request. */
const MAX_UNLISTED = 50;

/** By project and branch. */
const answers = new WeakMap<Project, Map<string, PullAnswer>>();

/** Where a withdrawn proposal's work is kept on the remote, if it had no pull request to keep it. */
export function withdrawnBranch({ id }: { id: string }): string {
  return `loop/kept/${id}`;
}

/** The proposals of unfinished tasks, and the unmerged ones that those were stacked on. */
export async function readProposals(reading: ProposalReading): Promise<Proposal[]> {
  const { project, snapshot, items } = reading;
  const found = await findProposals(reading);
  const proposals: Proposal[] = [];
  for (const one of found) {
    const { key, occurrence, branch, head } = one;
    const [latest] = await proposedVersions(project, one, { head, tip: snapshot.position.tip });
    const { stackedOn, partial } = latest ?? {};
    const { status, target } = await statusOf(reading, one);
    const isPartial = status === "open" && partial;
    const isSuperseded = occurrence < (items.get(key)?.task.occurrence ?? 0);
    proposals.push({
      key,
      occurrence,
      branch,
      head,
      stackedOn,
      target,
      isSuperseded,
      status: isPartial ? "unfinished" : status,
    });

    if (!stackedOn || hasLanded(snapshot.history, stackedOn) || found.some(isSameAs(stackedOn))) continue;
    const lower = items.get(stackedOn.key)?.task;
    if (!lower && !reading.lacksPrerequisite(key)) continue;
    const id = `${lower?.id.replace(/-\d+$/, "") ?? stackedOn.key}-${stackedOn.occurrence}`;
    if (!(await objectExists(project.root, stackedOn.commit))) continue;
    found.push({
      ...stackedOn,
      branch: proposalBranch(snapshot.history, { id }),
      head: stackedOn.commit,
      isGone: true,
    });
  }
  return landingMode(project).opensPullRequests ? proposals : withMergesBelow(project, proposals);
}

function isSameAs({ key, occurrence }: Pick<Found, "key" | "occurrence">): (other: Found) => boolean {
  return (other) => other.key === key && other.occurrence === occurrence;
}

async function findProposals({ project, snapshot: { history }, items }: ProposalReading): Promise<Found[]> {
  const { records } = tasksIn(project.journal);
  const { opensPullRequests } = landingMode(project);
  const prefix = usesRemote(project) ? trackingRef(project, "") : "refs/heads/";
  const refs = await listRefs(project.root, [`${prefix}loop/*`, `${prefix}loop/kept/*`], { newestFirst: true });
  const begun = new Map(Object.entries(records).filter(([, record]) => !isFinished(record, history)));
  // Another clone's ideas and issues are on no agenda here, and matter only to the limit.
  let unlistedLeft = opensPullRequests && project.config.limits.openProposals ? MAX_UNLISTED : 0;

  const byKey = new Map<string, Found>();
  for (const { name, commit: head } of refs) {
    const branch = name.slice(prefix.length);
    const id = branch.replace(/^loop\/(kept\/|slice-\d+-)?/, "");
    const task = parseTaskId(id);
    if (!task || hasLanded(history, task)) continue;
    if (branch !== proposalBranch(history, { id }) && branch !== withdrawnBranch({ id })) continue;
    const wanted = (items.get(task.key) ?? begun.get(task.key))?.task.occurrence;
    if (wanted === undefined ? task.key in records || unlistedLeft-- <= 0 : task.occurrence < wanted) continue;
    if (task.occurrence > (byKey.get(task.key)?.occurrence ?? 0)) byKey.set(task.key, { ...task, branch, head });
  }
  // A pull request outlives its branch.
  for (const [key, { task, state, proposal }] of opensPullRequests ? begun : []) {
    const head = proposal.published?.at(-1);
    if (state.name === "proposed" && !byKey.has(key) && head && (await objectExists(project.root, head)))
      byKey.set(key, { key, occurrence: task.occurrence, branch: state.branch, head, isGone: true });
  }
  return [...byKey.values()];
}

async function statusOf(reading: ProposalReading, found: Found): Promise<PullAnswer> {
  const { key, occurrence, branch, isGone } = found;
  const known = tasksIn(reading.project.journal).records[key];
  const record = known?.task.occurrence === occurrence ? known : undefined;
  const answer = await pullAnswer(reading, branch);
  if (branch.startsWith("loop/kept/")) return { status: "displaced" };
  if (answer && answer.status !== "open" && answer.status !== "unfinished") return answer;
  if (isGone) return { status: "closed" };
  const own = statusInJournal(record);
  if (own === "open" && answer) return answer;
  const mayBeOver = !record && !reading.items.has(key);
  return { status: mayBeOver ? "closed" : own, target: answer?.target };
}

function statusInJournal(record: TaskRecord | undefined): ProposalStatus {
  const state = record?.state;
  if (!state || state.name === "proposed") return "open";
  if (state.name === "waiting" && state.wait.for === "rewording") return "closed";
  return state.name === "new" && !workOf(state) ? "open" : "unfinished";
}

async function pullAnswer({ project, askGithub }: ProposalReading, branch: string): Promise<PullAnswer | undefined> {
  if (!landingMode(project).opensPullRequests) return undefined;
  const byBranch = answers.get(project) ?? new Map<string, PullAnswer>();
  answers.set(project, byBranch);
  if (askGithub) {
    const [pull] = await pullsOf(await githubOf(project), branch);
    byBranch.set(branch, { status: pull ? await pullStatus(project, pull) : "unfinished", target: pull?.base?.ref });
  }
  return byBranch.get(branch);
}

/** Without pull requests, only git tells that a person has merged a proposal into the one below it. */
async function withMergesBelow({ root }: Project, proposals: Proposal[]): Promise<Proposal[]> {
  const all: Proposal[] = [];
  for (const proposal of proposals) {
    const lower = proposal.stackedOn && proposals.find(isSameAs(proposal.stackedOn));
    const isMerged = lower && proposal.status === "open" && (await isAncestor(root, proposal.head, lower.head));
    all.push(isMerged ? { ...proposal, status: "merged below" } : proposal);
  }
  return all;
}
