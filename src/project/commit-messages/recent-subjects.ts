import { readSubjects } from "../../adapters/git/history.ts";
import { clip } from "../../lib/text/text.ts";
import type { Project } from "../project.ts";

/** The subjects that show a builder the repository's style. */
export async function recentSubjects({ root }: Project, base: string): Promise<string[]> {
  return (await readSubjects(root, base, { limit: 8, noMerges: true })).map((subject) => clip(subject, 100));
}
