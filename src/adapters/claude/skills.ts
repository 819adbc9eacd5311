import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isFile } from "./clone-paths.ts";
import type { SettingsFolders } from "./user-settings.ts";

/** Whether any of these folders of the checkout or the clone has a skill. A command is a skill too. */
export function hasSkills({ root, dir }: SettingsFolders, subfolders: string[]): boolean {
  const claudeFolders = subfolders.flatMap((folder) => [root, dir].map((top) => join(top, folder, ".claude")));
  return claudeFolders.some(
    (claudeFolder) =>
      entries(join(claudeFolder, "skills")).some((name) => isFile(join(claudeFolder, "skills", name, "SKILL.md"))) ||
      entries(join(claudeFolder, "commands")).some((name) => !name.startsWith(".")),
  );
}

/**
 * Copies what the clone lacks of one kind to `target`, where `--add-dir` finds it. A link would not do:
 * the agent may not read what lies behind it.
 */
export function copyMissing(
  kind: "skills" | "commands" | "agents",
  folders: SettingsFolders,
  subfolders: string[],
  target: string,
): void {
  for (const folder of subfolders) {
    for (const name of entries(join(folders.root, folder, ".claude", kind))) {
      const path = join(".claude", kind, name);
      const source = join(folders.root, folder, path);
      const copy = join(target, path);
      if (existsSync(join(folders.dir, folder, path)) || existsSync(copy)) continue;
      cpSync(source, copy, { recursive: true, dereference: true, filter: (file) => existsSync(file) });
      const skill = join(copy, "SKILL.md");
      if (!isFile(skill)) continue;
      // A skill often names its own scripts by their path from the root.
      const ownPath = /(?<![\w/])(?:\.\/)?(\.claude\/skills\/[^\s/]+)\//g;
      const text = readFileSync(skill, "utf8").replace(ownPath, (whole, named) =>
        named === path ? `${copy}/` : whole,
      );
      writeFileSync(skill, text);
    }
  }
}

/** Keeps from the list of skills those that a rule would refuse, and Claude Code's own, which need other tools. */
export function skillSettings(restrictions: string[]): Record<string, unknown> {
  const refused = restrictions.flatMap((rule) => /^Skill\(\/?([^\s*]+?)(?:[ :]\*)?\)$/.exec(rule)?.[1] ?? []);
  const skillOverrides = Object.fromEntries(["plugin-authoring", ...refused].map((name) => [name, "off"]));
  return { disableBundledSkills: true, skillOverrides };
}

function entries(folder: string): string[] {
  return existsSync(`${folder}/`) ? readdirSync(folder) : [];
}
