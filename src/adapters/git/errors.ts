/** Git ran to its end, and its exit code says that it failed. */
export class GitError extends Error {}

/** Undefined where git fails, as it does when asked about a pruned commit. A git that is missing or killed still throws. */
export async function unlessGitFails<T>(answer: Promise<T>): Promise<T | undefined> {
  try {
    return await answer;
  } catch (error) {
    if (error instanceof GitError) return undefined;
    throw error;
  }
}

/** Whether git did what it was asked, and if not, what it said. */
export interface Attempt {
  ok: boolean;
  stderr: string;
}
