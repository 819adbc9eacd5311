import { oneLine } from "../text/text.ts";
import { idsIn } from "./ids.ts";
import type { Outline } from "./outline.ts";

export interface Named {
  title: string;
  ids: string[];
  /** What it depends on, as a line of a dependencies section would say it. */
  order: string[];
  isOver: boolean;
}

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
  const isTask =
    /\d/.test(id) || /^(task|story|bug|issue)$/i.test(value("type|kind")) || (status !== "" && hasCriteria);
  if (title === "" || !isTask) return undefined;
  const needs = value("dependencies|depends[_-]?on|blocked[_-]?by");
  return {
    title,
    ids: idsIn(id),
    order: id !== "" && needs !== "" ? [`${id} depends on ${needs.replace(/["'[\]]|(^| )- /g, " ")}`] : [],
    isOver: /^(done|closed|completed?|cancell?ed|archived|won.?t ?(do|fix))$/i.test(status),
  };
}
