/**
 * The user's own Claude Code files that are placed in clones, as paths from the root. There are none: gates would
 * see them there, so they reach a session through flags and a folder outside the clone.
 */
export const personalFiles: (root: string) => Promise<string[]> = () => Promise.resolve([]);
