import { homedir, tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { CONFIG_FILE, LOG_FILE } from "../../model/config/paths.ts";
import type { HookEvent } from "../../model/config/rule-types.ts";
import { realPath, within } from "../../lib/files/files.ts";
import type { Policy } from "../../verify/integrity/protected-paths.ts";
import { childEnvironment } from "../../lib/process/environment.ts";
import { traceCommands, UNKNOWN } from "../../lib/process/shell-commands.ts";
import type { Project } from "../../project/project.ts";
import { isEnvFile } from "../../lib/secrets/env-files.ts";
import type { Effect } from "./effect.ts";
import { guardProcesses } from "./process-guard.ts";
import { trackTemporaryFiles, type TemporaryFiles } from "./temporary-files.ts";
import { toolEffects } from "./tool-effects.ts";

/** Where a loop session works, and what it may change there. */
export interface GuardScope {
  project: Project;
  dir: string;
  policy: Policy;
}

const SECRET_FILE =
  /(^|\/)(id_(rsa|dsa|ecdsa|ed25519)|\.netrc|\.pgpass|\.pypirc|\.git-credentials|\.credentials\.json|\.aws\/credentials|\.kube\/config|\.docker\/config\.json|gh\/hosts\.yml|\.(ssh|gnupg)(\/.*)?)$|^\/proc\/[^/]+\/environ$/;
const KEY_FILE = /\.(pem|key|p12|pfx)$/;
export const DEVICES = /^\/dev\/(null|stdout|stderr|tty|fd\/\d+)$/;

const temporaryFilesByScope = new WeakMap<GuardScope, TemporaryFiles>();

/** Says why a tool call of a loop session is refused, and what to do instead. */
export function guardTool(event: HookEvent, scope: GuardScope): string | undefined {
  const cwd = event.cwd ?? scope.dir;
  const variables = childEnvironment(scope.project.config.env);
  const effects = toolEffects(event, cwd, variables);
  const temporaryFiles = temporaryFilesByScope.get(scope) ?? trackTemporaryFiles();
  temporaryFilesByScope.set(scope, temporaryFiles);
  const namedPaths = effects.flatMap((effect) => (effect.kind === "refused" ? [] : resolveParents(effect.path)));
  temporaryFiles.record(
    typeof event.tool_input?.command === "string" ? event.tool_input.command : "",
    namedPaths.filter((path) => isTemporary(path, scope.project)),
  );
  for (const effect of effects) {
    if (effect.kind === "create") continue;
    const reason =
      effect.kind === "refused"
        ? effect.reason
        : effect.kind === "read"
          ? judgeRead(effect.path, scope)
          : judgeChange(effect, scope, temporaryFiles);
    if (reason !== undefined) return reason.replaceAll(UNKNOWN, "…");
  }
  const script = event.tool_name === "Bash" ? event.tool_input?.command : undefined;
  return typeof script === "string" ? guardProcesses(traceCommands(script, cwd, variables), scope.dir) : undefined;
}

function judgeRead(path: string, { project, dir }: GuardScope): string | undefined {
  const isSecret = (name: string): boolean => {
    const inside = within(realPath(dir), name);
    const isFixture = inside !== undefined && /(^|\/)(tests?|fixtures?|testdata)\//.test(inside);
    const isConfigured = inside === project.config.envFile || name === join(project.root, project.config.envFile);
    return (
      isEnvFile(name) ||
      isConfigured ||
      SECRET_FILE.test(name) ||
      name === join(homedir(), ".npmrc") ||
      (KEY_FILE.test(name) && !isFixture)
    );
  };
  return isSecret(resolveParents(path)) || isSecret(realPath(path))
    ? `${basename(path)} may hold secrets, so it cannot be read. Look at an example file, or at the code that reads it, for the names.`
    : undefined;
}

function judgeChange(
  { kind, path }: Exclude<Effect, { kind: "refused" }>,
  { project, dir, policy }: GuardScope,
  temporaryFiles: TemporaryFiles,
): string | undefined {
  if (DEVICES.test(path) || path.startsWith(`/${UNKNOWN}`)) return undefined;
  // Removing a symlink leaves its target alone; writing to one does not.
  const itself = resolveParents(path);
  const removes = kind === "remove" || kind === "wipe";
  for (const target of removes ? [itself] : [itself, realPath(path)]) {
    const inside = within(realPath(dir), target);
    if (inside === undefined) {
      // The files that a wildcard matches are judged one by one.
      const isPattern = /^[^*?[]*\/\w[^/]*[*?[][^/]*$/.test(target);
      if (isTemporary(target, project) && (!removes || isPattern || temporaryFiles.owns(target))) continue;
      return `${target} is outside your working folder, and is not yours to change or remove. Work inside ${dir}; in the temporary folder, remove only what you made, and leave the rest.`;
    }
    if (inside === "" && kind === "wipe")
      return "That would remove your whole working folder. Name the files that you mean.";
    const protectedBelow =
      kind === "wipe"
        ? [LOG_FILE, ...project.config.backlog, CONFIG_FILE, ".github/workflows"].filter((file) =>
            file.startsWith(`${inside}/`),
          )
        : [];
    for (const touched of [inside, ...protectedBelow]) {
      const protection = /(^|\/)node_modules\//.test(touched) ? undefined : policy.protection(touched);
      if (!protection) continue;
      return `${touched} ${protection.why}, so it cannot be changed. Do the task without touching it; if that is impossible, run \`loop escalate\` and stop.`;
    }
  }
  return undefined;
}

/** The path with the symlinks above it resolved, but not itself. */
export function resolveParents(path: string): string {
  return join(realPath(dirname(path)), basename(path));
}

/** In the temporary folder, and no part of anything that the user or the harness keeps there. */
function isTemporary(path: string, { root, gitDir, cacheDir }: Project): boolean {
  const under = (folder: string): boolean => within(realPath(folder), path) !== undefined;
  return [tmpdir(), "/tmp"].some(under) && ![root, gitDir, dirname(cacheDir), homedir()].some(under);
}
