import { rmSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { isAncestor } from "../../adapters/git/history.ts";
import { readIfExists, replaceFile } from "../../lib/files/files.ts";
import { UserError } from "../../lib/text/errors.ts";
import { findPosition, readEnded, saveEnded, STANDING_FILE } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { committedLog, copiesIn } from "./log-file.ts";
import { landingMode } from "../../model/config/landing/modes.ts";

/* Edits that `branch` lacks, oldest first. They wait in the git directory, out of reach of any `--abort`. */

export const OUTBOX_FILE = "loop/outbox.json";
const RELEASED_LOG = "loop/postponed-log.json";
const RELEASED_TICKS = "loop/postponed-ticks.json";

const section = z.object({ subject: z.string(), text: z.string(), only: z.enum(["branch", "file"]) });
/** On the bookkeeping branch. `text` is empty if another clone wrote it; `pull`, if its pull request is not known. */
const proposed = z.object({ hash: z.string(), text: z.string(), pull: z.string().optional() });
const box = z.object({ titles: z.array(z.string()), versions: z.array(z.string()) });
/** The edit's progress in its file when it was put in. */
const before = z.number();

const schema = z.object({
  edits: z.array(
    z.discriminatedUnion("kind", [
      section.extend({ kind: z.literal("section"), before }),
      proposed.extend({ kind: z.literal("proposed"), before }),
      z.object({ kind: z.literal("tick"), box: box.or(z.object({ releasedKey: z.string() })), before }),
    ]),
  ),
  /** The local bookkeeping branch has something that no pull request has. */
  unpublished: z.boolean(),
});

type Outbox = z.output<typeof schema>;
export type OutboxEdit<Kind = string> = Extract<Outbox["edits"][number], { kind: Kind }>;

/** Includes what earlier releases have left, and writes nothing. */
export async function readOutbox(project: Project): Promise<Outbox> {
  return joined(project, await readReleased(project));
}

/** Hold the branch lock. */
export async function updateOutbox(project: Project, change: (outbox: Outbox) => Partial<Outbox>): Promise<void> {
  const { gitDir } = project;
  const save = (outbox: Outbox): void =>
    replaceFile(join(gitDir, OUTBOX_FILE), JSON.stringify(outbox, null, 2), join(gitDir, "loop"));
  const released = await readReleased(project);
  const outbox = joined(project, released);
  // The takeover ends before anything changes, so that a kill cannot bring back an edit that has been taken out.
  if (released.edits.length > 0 || released.unpublished) {
    save(outbox);
    for (const file of [RELEASED_LOG, RELEASED_TICKS]) rmSync(join(gitDir, file), { force: true });
    saveEnded(project, readEnded(project));
  }
  const changed = { ...outbox, ...change(outbox) };
  if (!isDeepStrictEqual(changed, outbox)) save(changed);
}

/** After a kill in the middle of the takeover, an edit is in both. */
function joined(project: Project, released: Outbox): Outbox {
  const { edits = [], unpublished = false } = readValid(project, OUTBOX_FILE, schema) ?? {};
  const nameOf = (edit: OutboxEdit): unknown => (edit.kind === "proposed" ? edit.hash : edit);
  const rest = released.edits.filter((edit) => !edits.some((other) => isDeepStrictEqual(nameOf(edit), nameOf(other))));
  return { edits: [...edits, ...rest], unpublished: unpublished || released.unpublished };
}

const releasedLog = z.array(section.extend({ copiesBefore: z.number() }));
const releasedTicks = z.array(z.object({ key: z.string(), openBefore: z.number() }));
const releasedNotes = z.object({ own: z.array(proposed).optional(), unpublished: z.boolean().optional() });

async function readReleased(project: Project): Promise<Outbox> {
  const { own = [], unpublished = false } =
    readValid(project, STANDING_FILE, releasedNotes) ?? (await notesFromFirstRelease(project));
  const log = own.length > 0 ? await committedLog(project) : undefined;
  const sections = readValid(project, RELEASED_LOG, releasedLog) ?? [];
  const ticks = readValid(project, RELEASED_TICKS, releasedTicks) ?? [];
  const edits = [
    ...own.map((one): OutboxEdit => ({ ...one, kind: "proposed", before: one.pull ? 0 : copiesIn(log, one.text) })),
    ...sections.map(({ copiesBefore, ...one }): OutboxEdit => ({ ...one, kind: "section", before: copiesBefore })),
    ...ticks.map(({ key, openBefore }): OutboxEdit => ({
      kind: "tick",
      box: { releasedKey: key },
      before: -openBefore,
    })),
  ];
  return { edits, unpublished };
}

/** The first release kept no notes, and treated every section on the local bookkeeping branch as this clone's own. */
async function notesFromFirstRelease(project: Project): Promise<z.output<typeof releasedNotes>> {
  const position = landingMode(project).writesToBranch ? undefined : await findPosition(project);
  if (!position?.bookkeeping.local) return {};
  const { local, remote } = position.bookkeeping;
  // It loads remark, which a read of an unchanged log does without.
  const { isEntry, pendingSections } = await import("./compare-sections.ts");
  const { logProposed } = project.journal.state();
  const unpublished = logProposed !== local && !(remote && (await isAncestor(project.root, local, remote)));
  const written = (await pendingSections(project, local, position.tip)).filter((one) => logProposed ?? isEntry(one));
  return { own: written.map(({ hash, text }) => ({ hash, text, pull: unpublished ? undefined : "" })), unpublished };
}

function readValid<Value>({ gitDir }: Project, file: string, shape: z.ZodType<Value>): Value | undefined {
  const path = join(gitDir, file);
  const bytes = readIfExists(path);
  try {
    return bytes && shape.parse(JSON.parse(bytes.toString()));
  } catch {
    throw new UserError(`${path} is damaged.`, "Copy its entries to the log and tick its boxes, then delete it.");
  }
}
