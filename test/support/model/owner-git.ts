import { mergeBacklogs } from "../../../src/project/history/merge.ts";
import { mergeByHand } from "./backlog.ts";
import { pick } from "./owner-edits.ts";
import { noteArrival } from "./truth.ts";
import { isEdited } from "./world.ts";

/* What the owner does with git. Each act gives what it was done to, or nothing if it cannot be done now. */

export const OWNER_GIT = {
  push: ({ repo }) => repo.push({}),
  "commit the checkout": commitCheckout,

  "check out a proposal"(world, move) {
    const { checkout } = world.clones[0];
    const [proposal, head] = pick([...world.repo.proposals], move) ?? [];
    if (!proposal || isEdited(world.clones[0])) return undefined;
    Object.assign(checkout, { proposal, head, text: world.repo.at(head).backlog });
    return proposal;
  },
  "check out main": checkOutMain,

  "merge a proposal": (world, move) => mergeProposal(world, pick([...world.repo.proposals.keys()], move), "merge"),
  "squash a proposal": (world, move) => mergeProposal(world, pick([...world.repo.proposals.keys()], move), "squash"),
  "squash a proposal under a new message": (world, move) =>
    mergeProposal(world, pick([...world.repo.proposals.keys()], move), "anonymous"),

  "merge a kept branch"(world, move) {
    const { repo } = world;
    const [branch, head] = pickKept(world, move);
    if (!branch || repo.isAncestor(head, repo.tip)) return undefined;
    repo.push({ ...repo.withChange(repo.forkOf(head, repo.tip), head), message: `Merge ${branch}` }, [head]);
    noteArrival(world);
    return branch;
  },
  "add to a kept branch"(world, move) {
    const { repo, truth } = world;
    const [branch, head, clone] = pickKept(world, move);
    if (!branch) return undefined;
    const build = truth.builds.push({ box: "the owner's", demands: [] }) - 1;
    clone.kept.set(branch, repo.commit([head], { builds: [...repo.at(head).builds, build] }));
    return branch;
  },
  "delete a kept branch"(world, move) {
    const [branch, head, clone] = pickKept(world, move);
    if (branch) giveUp(world, head);
    clone?.kept.delete(branch);
    return branch;
  },

  revert(world, move) {
    const { repo, truth } = world;
    const buildsOf = ({ id, parents }) => (parents[0] ? repo.buildsSince(parents[0], id) : []);
    const isThere = (build) => repo.at(repo.tip).builds.includes(build);
    const target = pick(
      repo.mainline().filter((commit) => buildsOf(commit).some(isThere)),
      move,
    );
    if (!target) return undefined;
    const { id, parents } = target;
    const ofMerge = parents.length > 1 ? `, reversing\nchanges made to ${parents[0]}` : "";
    const message = `Revert "A change"\n\nThis reverts commit ${id}${ofMerge}.\n`;
    repo.push({ ...repo.withChange(id, parents[0]), message });
    for (const build of buildsOf(target)) truth.builds[build].isSpent = true;
    return id;
  },
};

function pickKept({ clones }, move) {
  return (
    pick(
      clones.flatMap((clone) => [...clone.kept].map(([branch, head]) => [branch, head, clone])),
      move,
    ) ?? []
  );
}

export function giveUp({ repo, truth }, head) {
  for (const build of repo.at(head).builds) truth.givenUp.add(build);
}

/** On the server, where loop's merge driver does not run. The proposal's branch is deleted. */
export function mergeProposal(world, branch, how) {
  const { repo } = world;
  const head = repo.proposals.get(branch);
  if (!head) return undefined;
  const before = repo.tip;
  const files = repo.withChange(repo.forkOf(head, before), head);
  const messages = repo.between(before, head).map(({ message }) => message.replace(/^(?=.)/gm, "    "));
  if (how === "merge") repo.push({ ...files, message: `Merge ${branch}` }, [head]);
  else repo.push({ ...files, message: how === "squash" ? `Squashed:\n\n${messages.join("\n")}` : "A feature" });
  repo.proposals.delete(branch);
  const { proposedBy, isPartial } = repo.at(head);
  noteArrival(
    world,
    isPartial ? [] : repo.buildsSince(before, repo.tip),
    how === "anonymous" ? [proposedBy] : world.clones,
  );
  return branch;
}

/** Commits the edits. If the branch has moved, loop's real merge driver joins the two. */
export async function commitCheckout(world) {
  const { repo, clones } = world;
  const [clone] = clones;
  const { checkout } = clone;
  if (checkout.proposal || !isEdited(clone)) return undefined;
  const [base, onBranch] = [checkout.head, repo.tip].map((commit) => repo.at(commit).backlog);
  const files = [base, checkout.text, onBranch].map((text) => Buffer.from(text));
  const conflict = async () => ({ content: Buffer.from(""), clean: false });
  const merged = base !== onBranch && (await mergeBacklogs(files, conflict));
  repo.push({ backlog: merged?.clean ? merged.content.toString() : mergeByHand(base, onBranch, checkout.text) });
  Object.assign(checkout, { head: repo.tip, text: repo.at(repo.tip).backlog });
  return "the backlog";
}

/** Discards whatever was edited in the checkout of a proposal. */
export function checkOutMain({ repo, clones: [clone] }) {
  const { proposal } = clone.checkout;
  if (!proposal) return undefined;
  Object.assign(clone.checkout, { proposal: undefined, head: repo.tip, text: repo.at(repo.tip).backlog });
  return proposal;
}
