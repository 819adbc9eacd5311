import { isAncestor, listCommits } from "../../adapters/git/history.ts";
import { resolveCommit } from "../../adapters/git/refs.ts";
import { treeOf } from "../../adapters/git/trees.ts";
import { HIDDEN, hideCredentials } from "../../lib/secrets/credentials.ts";
import { UserError } from "../../lib/text/errors.ts";
import { landingMode } from "../../model/config/landing/modes.ts";
import { committedSource, loadSource } from "../../project/config-source.ts";
import { builtInGate, type Config } from "../../model/config/schema.ts";
import type { GreenCommit } from "../../model/journal/events.ts";
import type { Project } from "../../project/project.ts";
import { readSnapshot } from "../../tasks/reconcile/read-snapshot.ts";
import type { Snapshot } from "../../tasks/sources/snapshot.ts";
import { SETUP, type LastGreenEvidence } from "../../tasks/state/blame.ts";
import { gateCommit } from "../../verify/gates/baseline.ts";
import { changesDependencies } from "../../verify/gates/changed-dependencies.ts";
import type { Runner } from "../../verify/gates/run.ts";

/* The last commit of the branch that was green, and the commands that passed there. */

/** Journals that the gates in force have passed on a commit of the branch. */
export function noteGreen({ journal, config }: Project, commit: string): void {
  const gates = config.gates.map(({ name, run, slow, timeout }) => ({ name, run, slow, timeout }));
  journal.append({ type: "branch.green", commit, gates, setup: config.setup });
}

/** The commit that the journal has as the last green one, if it was green under the commands in force. */
export function greenUnderPresentCommands({ journal, config }: Project): string | undefined {
  const { lastGreen } = journal.state();
  return lastGreen && hasSameCommands(withCredentials(lastGreen, config), config) ? lastGreen.commit : undefined;
}

/** Runs the last green commit again. `red` is what has just failed at `commit`. */
export async function tryLastGreen(
  runner: Runner,
  { commit, red }: { commit: string; red: string[] },
  slot: number,
): Promise<LastGreenEvidence | "none"> {
  const { project } = runner;
  const { root, config } = project;
  const green = await findLastGreen(project);
  if (!green) return "none";
  const proven = provenGates(green, config);
  const isSameTree = (await treeOf(root, green.commit)) === (await treeOf(root, commit));
  if (isSameTree && hasSameCommands(green, config)) return { red, proven, dependenciesDiffer: false };

  const text = `Trying ${green.commit.slice(0, 10)}, the last commit that was green, to see whether the code is at fault.`;
  runner.emit({ type: "notice", level: "info", text });
  const asItWas = { ...project, config: withCommandsOf(green, config) };
  const result = await gateCommit({ ...runner, project: asItWas }, green.commit, slot);
  return {
    red: result.red.map(({ gate }) => gate),
    proven,
    dependenciesDiffer: await changesDependencies(root, green.commit, commit),
  };
}

/** The latest commit up to `commit` that landed through loop, from any clone. */
export async function latestGated(
  { root }: Project,
  { history }: Snapshot,
  commit: string,
): Promise<string | undefined> {
  const gated = new Set(Object.values(history.landed).map((landing) => landing?.commit));
  return gated.size > 0 ? (await listCommits(root, commit)).find((one) => gated.has(one)) : undefined;
}

async function findLastGreen(project: Project): Promise<GreenCommit | undefined> {
  const { root, journal, config } = project;
  const { lastGreen } = journal.state();
  const seen = lastGreen && (await resolveCommit(root, lastGreen.commit)) ? lastGreen : undefined;
  const snapshot = await readSnapshot(project);
  const gated = await latestGated(project, snapshot, snapshot.position.tip);
  if (gated === undefined) return seen && withCredentials(seen, config);
  // A person may have merged a proposal onto a base that it was never gated on.
  if (seen && (landingMode(project).proposes || (await isAncestor(root, gated, seen.commit))))
    return withCredentials(seen, config);
  const { gates, setup } = await configAt(project, gated);
  return { commit: gated, gates, setup };
}

/** The config in force stands in for one that was not committed, or no longer loads. */
async function configAt(project: Project, commit: string): Promise<Config> {
  const source = await committedSource(project, commit, project.branch);
  try {
    return source ? (await loadSource(project, source)).config : project.config;
  } catch (error) {
    if (error instanceof UserError) return project.config;
    throw error;
  }
}

/** The journal hides credentials, so a command that had one can be run only while the config still has it. */
function withCredentials(green: GreenCommit, config: Config): GreenCommit {
  const present = [config.setup, ...config.gates.map(({ run }) => run)];
  const restore = (command: string): string =>
    present.find((one) => one && hideCredentials(one) === command) ?? command;
  const setup = green.setup && restore(green.setup);
  return {
    commit: green.commit,
    gates: green.gates.map((gate) => ({ ...gate, run: restore(gate.run) })).filter(({ run }) => !run.includes(HIDDEN)),
    setup: setup?.includes(HIDDEN) ? config.setup : setup,
  };
}

/** All else is as it is now, since the owner may have mended `env` or raised a timeout. */
function withCommandsOf(green: GreenCommit, config: Config): Config {
  const gates = green.gates.map(({ name, run, slow, timeout }) => {
    const present = config.gates.find((gate) => gate.name === name) ?? builtInGate(config, name, run);
    return { ...present, run, slow, timeout: Math.max(timeout, present.timeout) };
  });
  return { ...config, gates, setup: green.setup };
}

function provenGates(green: GreenCommit, { gates, setup }: Config): string[] {
  const unchanged = gates.filter(({ run }) => green.gates.some((gate) => gate.run === run));
  return [...(green.setup === setup ? [SETUP] : []), ...unchanged.map(({ name }) => name)];
}

function hasSameCommands(green: GreenCommit, config: Config): boolean {
  const commands = ({ gates, setup }: Pick<GreenCommit, "gates" | "setup">): string =>
    JSON.stringify([setup, gates.map(({ name, run, timeout }) => [name, run, timeout])]);
  return commands(green) === commands(config);
}
