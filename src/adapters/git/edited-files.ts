import { unlessGitFails } from "./errors.ts";
import { gitList } from "./run.ts";

/** The tracked files of a working folder that differ from a commit's, or are gone. */
export async function filesEditedSince(cwd: string, commit: string): Promise<string[]> {
  return (
    (await unlessGitFails(
      gitList(cwd, ["diff", "--name-only", "-z", "--no-renames", "--ignore-submodules", commit, "--"]),
    )) ?? []
  );
}
