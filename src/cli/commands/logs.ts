import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { findRepository } from "../../adapters/git/repository.ts";
import type { EventOf, RecordedEvent } from "../../model/journal/events.ts";
import { openJournal } from "../../model/journal/journal.ts";
import { readEvents } from "../../model/journal/read.ts";
import { addToSummary, startSummary, type IterationSummary } from "../report/iteration-summary.ts";
import { linesFor } from "../report/event-lines.ts";
import { print, printJson } from "../report/print.ts";
import { UserError } from "../../lib/text/errors.ts";
import { groupBy } from "../../lib/text/groups.ts";
import { clip, usd } from "../../lib/text/text.ts";
import { formatDuration, wallClock } from "../../lib/text/time.ts";
import { pointerForOwner } from "../../verify/gates/whole-output.ts";
import { examples, JSON_FLAG } from "./shared/options.ts";

const POLL_MS = 200;

export function define(command: Command): void {
  command
    .description("Read what happened in an iteration")
    .argument(
      "[iteration]",
      "any unique part of its id, or of its task's title for the latest attempt (default: the latest)",
    )
    .option("-f, --follow", "keep printing: until that iteration ends, or without one until Ctrl-C")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("loop logs", "loop logs 3f9a", "loop logs --follow"))
    .action(logs);
}

async function logs(
  reference: string | undefined,
  { follow, json }: { follow?: boolean; json?: boolean },
): Promise<void> {
  const { stateDir } = await findRepository(process.cwd());
  const { path } = openJournal(stateDir);
  const found = findIteration(path, reference);
  const { summary } = found;
  const started = summary?.started;
  const followsAll = follow && reference === undefined && !json;
  const show = (event: RecordedEvent): void => {
    if (json) return;
    for (const { text, tone } of linesFor(event, true)) print(text, tone);
    const pointer = event.type === "gate.ended" ? pointerForOwner(stateDir, event) : "";
    if (pointer) print(`      ${pointer.trimEnd()}`, "dim");
  };
  const showIfSameIteration = (event: RecordedEvent): void => {
    if (!summary || event.iteration !== summary.started.iteration) return;
    addToSummary(summary, event);
    show(event);
  };
  if (!started && !json) print("No iteration has run yet.");
  summary?.events.forEach(show);
  let { offset } = found;
  while (followsAll || (follow && summary && !summary.ended)) {
    await sleep(POLL_MS);
    offset = readEvents(path, offset, followsAll ? show : showIfSameIteration);
  }
  if (json) printJson({ id: started?.iteration ?? null, phases: summary?.phases ?? [], events: summary?.events ?? [] });
  else if (summary) printPhases(summary);
}

/** Reads the journal once, to `offset`, keeping the events of no more than two iterations: a match by id and one by title. */
function findIteration(path: string, reference = ""): { summary?: IterationSummary; offset: number } {
  const byId: EventOf<"iteration.started">[] = [];
  const candidates: { byId?: IterationSummary; byTitle?: IterationSummary } = {};
  const offset = readEvents(path, 0, (event) => {
    if (event.type !== "iteration.started") {
      for (const summary of [candidates.byId, candidates.byTitle])
        if (summary && summary.started.iteration === event.iteration) addToSummary(summary, event);
      return;
    }
    if (reference !== "" && event.iteration.includes(reference)) {
      byId.push(event);
      candidates.byId ??= startSummary(event);
    }
    if (event.task.title.toLowerCase().includes(reference.toLowerCase())) candidates.byTitle = startSummary(event);
  });
  if (byId.length > 1) {
    const latest = byId.slice(-5).map(({ iteration, task }) => `  ${iteration}  ${clip(task.title, 60)}`);
    throw new UserError(`"${reference}" fits ${byId.length} iterations.`, `Give more of the id:\n${latest.join("\n")}`);
  }
  const summary = candidates.byId ?? candidates.byTitle;
  if (!summary && reference !== "")
    throw new UserError(
      `No iteration matches "${reference}".`,
      "`loop ui` lists them; `loop logs` alone shows the latest.",
    );
  return { summary, offset };
}

function printPhases({ started, phases }: IterationSummary): void {
  print(`\nStarted ${wallClock(started.at)}`, "dim");
  for (const { phase, ms, costUsd } of phases)
    print(`  ${phase.padEnd(7)}${formatDuration(ms).padStart(8)}${usd(costUsd).padStart(8)}`);
  const sessions = phases.filter(({ resume }) => resume);
  if (sessions.length > 0)
    print("\nTo open a session in Claude Code (later tasks reuse its folder, so its files may differ):", "dim");
  // A build continues the session of its plan, and a revision that of its build.
  for (const [resume, shared] of groupBy(sessions, (session) => session.resume))
    print(`  ${[...new Set(shared.map(({ phase }) => phase))].join(", ").padEnd(11)} ${resume}`);
}
