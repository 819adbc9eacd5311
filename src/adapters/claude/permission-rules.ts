import { join } from "node:path";
import picomatch from "picomatch";
import * as z from "zod";
import type { Config } from "../../model/config/schema.ts";
import { sessionEnvironment, toolsForPhase } from "./arguments.ts";
import { controlRequest, type Probe } from "./control-request.ts";
import { restrictions } from "./session-settings.ts";
import { readUserSettings, settingsFolders } from "./user-settings.ts";

const ruleSchema = z.object({
  behavior: z.string(),
  rule: z.string(),
  /** Managed settings have voided it. */
  notInEffect: z.boolean().optional(),
});
const answerSchema = z.object({ state: z.object({ rules: z.array(ruleSchema) }) });

export type PermissionRule = z.output<typeof ruleSchema>;

/** The rules of a build session, managed ones included, as Claude Code lists them. Undefined if it cannot. */
export async function readPermissionRules(
  config: Config,
  { root, ...probe }: Pick<Probe, "command" | "cwd" | "signal"> & { root: string },
): Promise<PermissionRule[] | undefined> {
  const env = sessionEnvironment(config, {});
  const folders = settingsFolders(root, probe.cwd, env);
  const { ask, deny } = restrictions(readUserSettings(folders, env), folders);
  const args = [
    ...["--settings", JSON.stringify({ disableAllHooks: true, permissions: { ask, deny } })],
    ...["--allowedTools", toolsForPhase(config, "build", false).join(",")],
    ...config.agent.args,
  ];
  const answer = await controlRequest("list_permission_rules", { ...probe, args, env });
  return answerSchema.safeParse(answer).data?.state.rules;
}

/*
 * The matchers below err towards a match, since a match only withholds an approval. Claude Code's own are exact.
 */

/** Might the rule cover a command anywhere in this text? */
export function mayCoverCommand(rule: string, text: string): boolean {
  const pattern = patternFor(rule, ["Bash"]);
  if (pattern === undefined) return false;
  const [first = "", ...pieces] = pattern.replace(/[: ]\*$/, " *").split("*");
  const spaced = ` ${text.replace(/[\s;&|()`]+/g, " ")} `;
  let from = 0;
  for (const piece of [` ${first}`, ...pieces].map((part) => part.replace(/[\s;&|()`]+/g, " "))) {
    const at = spaced.indexOf(piece, from);
    if (at < 0) return false;
    from = at + piece.trimEnd().length;
  }
  return true;
}

/** Tells whether the rule might cover an access to an absolute path? A relative pattern is tried at every depth. */
export function pathMatcherFor(rule: string, home: string): (path: string, access: "read" | "change") => boolean {
  const pattern = patternFor(rule, ["Read", "Edit", "Write"]);
  if (pattern === undefined || pattern.startsWith("!")) return () => false;
  const glob = pattern.startsWith("//")
    ? pattern.slice(1)
    : pattern.startsWith("~/")
      ? join(home, pattern.slice(2))
      : join("/**", pattern);
  // In a rule, as in .gitignore, these are plain characters.
  const plain = glob.replace(/\/$/, "").replace(/(?<!\\)[(){}|+@]/g, "\\$&");
  const matches = picomatch([plain, `${plain}/**`], { dot: true, nocase: true });
  const coversReading = patternFor(rule, ["Read"]) !== undefined;
  return (path, access) => (access === "change" || coversReading) && matches(path);
}

/** What a rule for one of these tools applies to: `*` if it names only the tool. */
function patternFor(rule: string, tools: string[]): string | undefined {
  const [, tool, pattern = ""] = /^([^(]+)(?:\((.*)\))?$/s.exec(rule) ?? [];
  return tool && tools.some((name) => picomatch.isMatch(name, tool)) ? pattern || "*" : undefined;
}
