export type Environment = Record<string, string | undefined>;

/** Set when loop is started from a git hook or from Claude Code; they would aim a child at the wrong repository or session. */
const INHERITED_CONTEXT =
  /^(GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY|PREFIX)|CLAUDECODE|CLAUDE_PROJECT_DIR|CLAUDE_CODE_ENTRYPOINT|NODE_TEST_CONTEXT)$/;

/** The env file's variables, for as long as the config is being evaluated with them. */
export const temporaryVariables = new Set<string>();

/** The environment for a child process. */
export function childEnvironment(extra: Environment = {}): Environment {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !INHERITED_CONTEXT.test(name) && !temporaryVariables.has(name),
  );
  return { ...Object.fromEntries(inherited), ...extra };
}
