import { usesRemote } from "../../model/config/schema.ts";
import { reachRepository } from "../../adapters/github/client.ts";
import { readLog } from "../../interventions/store/read.ts";
import { evaluateEntries } from "../../interventions/store/evaluate-entries.ts";
import { githubOf } from "../../project/github.ts";
import type { Project } from "../../project/project.ts";
import { fetchRemote } from "../../project/remote.ts";
import { oneLine } from "../../lib/text/text.ts";
import type { Check } from "../../interventions/checks/check.ts";
import { describeCheck } from "../../interventions/checks/describe.ts";
import { evaluateChecks } from "../../interventions/checks/evaluate.ts";
import type { Diagnostic } from "./doctor.ts";
import { landingMode } from "../../model/config/landing/modes.ts";

/** One diagnostic for each thing outside the repository that the config or the log relies on. */
export function connectionDiagnostics(project: Project): Diagnostic[] {
  const { databases, flags, remote, github } = project.config;
  const probe =
    (check: Check, ignoredError = /$^/): Diagnostic[1] =>
    async () => {
      const [result] = await evaluateChecks(project, [check]);
      if (result?.error && !ignoredError.test(result.detail)) throw new Error(result.detail);
      return "reachable";
    };
  const diagnostics: (Diagnostic | false)[] = [
    ...Object.keys(databases).map((database): Diagnostic => [
      `database ${database}`,
      probe({ kind: "sql", database, query: "SELECT 1" }),
    ]),
    Object.keys(flags).length > 0 && ["flags", probe({ kind: "flag", name: "loop-doctor" }, /FLAG_NOT_FOUND/)],
    usesRemote(project) && [`remote ${remote}`, () => fetchRemote(project).then(() => "reachable")],
    (landingMode(project).opensPullRequests || github.label !== undefined) && [
      "github",
      async () => reachRepository(await githubOf(project)).then(() => "reachable"),
    ],
    project.config.queue !== undefined && [
      "queue",
      async () =>
        `${(await (await import("../../engine/queue/share-journal.ts")).syncAndListWorkers(project)).length} workers connected`,
    ],
    ["checks", () => pinnedChecks(project)],
  ];
  return diagnostics.filter((diagnostic) => diagnostic !== false);
}

async function pinnedChecks(project: Project): Promise<string> {
  const statuses = await evaluateEntries(project, await readLog(project));
  const broken = statuses.flatMap(({ entry, results }) =>
    entry.checks.flatMap((check, at) =>
      results[at]?.error ? [`${entry.id}: ${oneLine(describeCheck(check))} → ${results[at].detail}`] : [],
    ),
  );
  if (broken.length > 0) throw new Error(broken.join("\n"));
  return `${statuses.flatMap(({ results }) => results).length} in the log, none broken`;
}
