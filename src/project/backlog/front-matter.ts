import { frontMatterFields, type FrontMatterField } from "../../lib/text/front-matter.ts";
import { titleKey, words } from "../../lib/text/text.ts";
import { idsIn } from "./ids.ts";
import type { Outline } from "./outline.ts";

interface FrontMatterTask {
  title: string;
  ids: string[];
  /** What it depends on, as a line of a dependencies section would say it. */
  order: string[];
  isClosed: boolean;
  /** The line of the closing mark. */
  index: number;
  /** A status that might mean done, had it been readable. */
  unreadStatus?: { index: number; why: string };
}

/** The line number given to front matter dependencies. They name tasks in other files, so they get no warning. */
export const FRONT_MATTER = -1;

const CLOSED_STATUS = /^\[?(done|closed|completed?|cancell?ed|archived|won.?t ?(do|fix))\]?( #.*)?$/i;
const PLAN = /^(?:roadmap|plan|sprint|release|milestone|epic|phase|version|[qv](?=\d))\d*$/i;

/** The task that a file is, if its front matter plainly names one. A page of a site has a title too. */
export function frontMatterTask({ frontMatter, root }: Outline): FrontMatterTask | undefined {
  if (!frontMatter) return undefined;
  const field = frontMatterFields(frontMatter);
  const title = valueWithHashes(field(/^title$/i));
  const id = valueWithHashes(field(/^id$/i));
  const statusField = field(/^status$/i);
  const status = statusField?.text ?? "";
  const hasCriteria = root.children.some(({ role }) => role === "criteria");
  const kind = field(/^(type|kind)$/i)?.text ?? "";
  const seemsATask = isTaskId(id, title) || (status !== "" && hasCriteria);
  const isTask = /^(task|story|bug|issue)$/i.test(kind) || (seemsATask && !PLAN.test(kind));
  if (title === "" || !isTask) return undefined;
  const needs = valueWithHashes(field(/^(dependencies|depends[_-]?on|blocked[_-]?by)$/i));
  const isClosed = CLOSED_STATUS.test(status);
  const why = `it is not valid ${frontMatter.format}, so the task is taken as open. Write one word, such as Done`;
  return {
    title,
    ids: idsIn(id),
    order: id !== "" && needs !== "" ? [`${id} depends on ${needs.replace(/["'[\]]|(^| )- /g, " ")}`] : [],
    isClosed,
    index: frontMatter.end,
    unreadStatus: !isClosed && statusField?.isValid === false ? { index: statusField.index, why } : undefined,
  };
}

/** To YAML, the "#12" of "Fix #12" or "- #12" is a comment. Its writer meant it as a part of the value. */
function valueWithHashes(field: FrontMatterField | undefined): string {
  if (!field) return "";
  const { text, typed } = field;
  const uncommented = typed.replace(/(^| )# .*/, "");
  const isCut = text !== "" && uncommented.startsWith(`${text} #`);
  const isNumber = /^(?:- (?:.* - )?)?#\d/.test(uncommented);
  return isCut || isNumber ? uncommented : text;
}

/** "SHOP-7" and "task-12" are task ids. The number in "roadmap-2027" or "sprint-12" belongs to the name of a plan. */
function isTaskId(id: string, title: string): boolean {
  if (!/\d/.test(id)) return false;
  if (/^(?:task|story|ticket|issue|bug)/i.test(id)) return true;
  const parts = words(id);
  if (PLAN.test(parts[0] ?? "")) return false;
  if (/^[A-Z][A-Z\d]*-\d/.test(id)) return true;
  const isDated = parts.some((part) => /^20\d\d$/.test(part) && (parts.length > 1 || title.includes(part)));
  return !isDated && titleKey(id) !== titleKey(title);
}
