import { oneLine, titleKey, words } from "../text/text.ts";
import { idsIn } from "./ids.ts";
import type { Outline } from "./outline.ts";

export interface Named {
  title: string;
  ids: string[];
  /** What it depends on, as a line of a dependencies section would say it. */
  order: string[];
  isOver: boolean;
}

/** Stands for the line of what the front matter depends on. That is in other files, so it is never reported. */
export const FRONT_MATTER = -1;

const PLAN = /^(?:roadmap|plan|sprint|release|milestone|epic|phase|version|[qv](?=\d))\d*$/i;

/** The task that a file is, if its front matter plainly names one. A page of a site has a title too. */
export function frontMatterTask({ frontMatter, root }: Outline): Named | undefined {
  const text = frontMatter.join("\n");
  // With the indented or listed lines that follow its key.
  const value = (key: string): string =>
    oneLine(new RegExp(String.raw`^(?:${key}) ?[:=](.*(?:\n[ \t-].*)*)`, "im").exec(text)?.[1] ?? "")
      .replace(/^[>|][+-]? /, "")
      .replace(/^(["'])(.*)\1$/, "$2");
  const [title, id, status] = [value("title"), value("id"), value("status")];
  const hasCriteria = root.children.some(({ role }) => role === "criteria");
  const kind = value("type|kind");
  const seemsATask = numbersATask(id, title) || (status !== "" && hasCriteria);
  const isTask = /^(task|story|bug|issue)$/i.test(kind) || (seemsATask && !PLAN.test(kind));
  if (title === "" || !isTask) return undefined;
  const needs = value("dependencies|depends[_-]?on|blocked[_-]?by");
  return {
    title,
    ids: idsIn(id),
    order: id !== "" && needs !== "" ? [`${id} depends on ${needs.replace(/["'[\]]|(^| )- /g, " ")}`] : [],
    isOver: /^(done|closed|completed?|cancell?ed|archived|won.?t ?(do|fix))$/i.test(status),
  };
}

/** As "SHOP-7" and "task-12" do. The number in "roadmap-2027" or "sprint-12" belongs to the name of a plan. */
function numbersATask(id: string, title: string): boolean {
  if (!/\d/.test(id)) return false;
  if (/^(?:task|story|ticket|issue|bug)/i.test(id)) return true;
  const parts = words(id);
  if (PLAN.test(parts[0] ?? "")) return false;
  if (/^[A-Z][A-Z\d]*-\d/.test(id)) return true;
  const isDated = parts.some((part) => /^20\d\d$/.test(part) && (parts.length > 1 || title.includes(part)));
  return !isDated && titleKey(id) !== titleKey(title);
}
