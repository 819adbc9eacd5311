import { join } from "node:path";
import { tryLock } from "../../lib/files/lock.ts";
import { runBaseline } from "../../verify/gates/baseline.ts";
import { tearDownAll } from "../../verify/gates/teardown.ts";
import { describeNotUnderstood } from "../../verify/gates/describe-evidence.ts";
import { comparableGates, countsNotUnderstood } from "../../verify/gates/test-counts.ts";
import type { TestCounts } from "../../verify/gates/result-cache.ts";
import { describeRed } from "../../verify/gates/run.ts";
import { requirePosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { count } from "../../lib/text/text.ts";

/** Runs setup and the gates in a clean clone. Describes the result, or throws if one fails. */
export async function checkGates(project: Project, signal: AbortSignal): Promise<string> {
  const release = await tryLock(join(project.stateDir, "run.lock"));
  if (!release) return "not tried, because a run is using the clones";
  try {
    const { tip } = await requirePosition(project);
    const { red, counts } = await runBaseline({ project, signal, emit: () => undefined }, tip, 0);
    if (red.length > 0) throw new Error(`${describeRed(red)}\nA run would start no task until they pass.`);
    return [`green on ${project.branch} in a clean clone`, ...(await describeCounts(project, tip, counts))].join("\n");
  } finally {
    await tearDownAll({ project, emit: project.journal.append }).finally(release);
  }
}

async function describeCounts(project: Project, tip: string, counts: TestCounts): Promise<string[]> {
  const { gates } = project.config;
  const comparable = await comparableGates(project, gates, tip);
  const counted = comparable.filter(({ name }) => typeof counts[name] === "number");
  return [
    ...counted.map(({ name }) => `${name} runs ${count(Number(counts[name]), "test")}; work that runs fewer is held`),
    ...countsNotUnderstood(counts).map(describeNotUnderstood),
    ...gates
      .filter((gate) => !comparable.includes(gate))
      .map(({ name }) => `${name} goes by the diff, so it has no test count`),
    ...(counted.length === 0
      ? [
          "no test count, so only the rules by form guard the tests. Give a gate a JUnit `report`, or let its runner print its summary",
        ]
      : []),
  ];
}
