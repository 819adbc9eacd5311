import { spelling } from "../../lib/text/titles.ts";
import type { SectionContext } from "./section-context.ts";
import type { BoxLine } from "./lines.ts";
import type { InlineDependency } from "./inline-dependencies.ts";
import type { OutlineItem } from "./outline.ts";

/** A task as a file has it: a box, or a heading whose boxes are its steps. */
export interface Box {
  title: string;
  /** The titles of the tasks that it is a part of, outermost first. */
  above: string[];
  /** Equal for boxes that are the same task. */
  identity: string;
  /** loop wrote it, so its title ends with "(added by loop)". */
  marked: boolean;
  ticked: boolean;
  /** A task above it is ticked, which leaves nothing to do here either. */
  overtaken: boolean;
  /** It is only a step of the task with this title, unless it is known as a task of its own. */
  stepOf?: string;
  /** Its line, from 0, and the line where its next part would go. */
  index: number;
  end: number;
  /** The indentation for a part's line. */
  margin: string;
  /** The lines whose boxes its tick fills. */
  ticks: number[];
  /** The text indented under it, without its parts, as typed. */
  body: string;
  /** Its whole description for the agent: `body` without loop's quoting, and the unindented text below it. */
  detail: string;
  /** Where text below the box can be its detail: a digest of all such text in its section, whichever box has it. */
  prose?: string;
  /** The lines of its indented text, and of the unindented text below it, that are outside fences and comments. */
  stated: string[];
  statedBelow: string[];
  /** What its title and those lines say that it waits for. */
  needs: InlineDependency[];
  context: string;
  place: SectionContext;
}

export function joinTitles(titles: string[]): string {
  return titles.join(" › ");
}

export function isOpen({ ticked, overtaken }: Box): boolean {
  return !ticked && !overtaken;
}

/** A box with only what its own line says. */
export function minimalBox(
  item: BoxLine & Pick<OutlineItem, "index" | "end">,
  place: SectionContext,
  above: string[] = [],
): Box {
  const { title, marked, margin, index, end, state } = item;
  return {
    title,
    above,
    marked,
    margin,
    index,
    end,
    place,
    ticks: [index],
    identity: spelling(joinTitles([...above, title])),
    ticked: state === "ticked" || state === "cancelled",
    overtaken: false,
    body: "",
    detail: "",
    stated: [],
    statedBelow: [],
    needs: [],
    context: "",
  };
}

/** What the lines such as "After: title" say. */
export function directives(lines: string[], label: string): string[] {
  const directive = new RegExp(String.raw`^\s*(?:[-*+] )?\**${label}\**:\**\s+(\S.*)$`, "i");
  return lines.flatMap((line) => directive.exec(line)?.[1]?.trim() ?? []);
}
