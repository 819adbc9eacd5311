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
const settingsSchema = z.object({ effective: z.object({ permissions: z.looseObject({}).optional() }) });
const rulesSchema = z.object({ state: z.object({ rules: z.array(ruleSchema) }) });

export type PermissionRule = z.output<typeof ruleSchema>;

/** What binds a build session, managed settings included. */
export interface Permissions {
  /** The `ask` and `deny` rules. */
  restrictions: PermissionRule[];
  /** A rule allows every command, and no setting has Claude Code ask about what a command may read. */
  allowsAnyCommand: boolean;
}

/** Asks Claude Code. If it does not say, no command counts as allowed. */
export async function readPermissions(
  config: Config,
  { root, ...probe }: Pick<Probe, "command" | "cwd" | "signal"> & { root: string },
): Promise<Permissions> {
  const env = sessionEnvironment(config, {});
  const folders = settingsFolders(root, probe.cwd, env);
  const user = readUserSettings(folders, env);
  const args = [
    ...["--settings", JSON.stringify({ disableAllHooks: true, permissions: restrictions(user, folders) })],
    ...["--allowedTools", toolsForPhase(config, "build", false).join(",")],
    ...config.agent.args,
  ];
  const ask = (subtype: string): Promise<unknown> => controlRequest(subtype, { ...probe, args, env });
  const [listed, settings] = await Promise.all([ask("list_permission_rules"), ask("get_settings")]);
  const rules = rulesSchema.safeParse(listed).data?.state.rules ?? [];
  const effective = settingsSchema.safeParse(settings).data?.effective;
  const readsAnywhere =
    effective !== undefined &&
    ![effective, ...user.project].some(({ permissions }) => permissions?.blockReadsOutsideWorkingDirectories);
  return {
    restrictions: rules.filter(({ behavior }) => behavior !== "allow"),
    allowsAnyCommand:
      readsAnywhere &&
      rules.some(
        ({ behavior, rule, notInEffect }) => behavior === "allow" && /^Bash(\(\*\))?$/.test(rule) && !notInEffect,
      ),
  };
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
