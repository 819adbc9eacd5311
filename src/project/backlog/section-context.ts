import { BACKLOG_FILE } from "../../model/config/paths.ts";
import { clip, paragraphs } from "../../lib/text/text.ts";
import { blocksTheRest, isDescriptionHeading } from "./headings.ts";
import { idsIn } from "./ids.ts";
import { visible } from "./lines.ts";
import { dependenciesInText, dependenciesInTitle, type InlineDependency } from "./inline-dependencies.ts";
import type { Outline, OutlineSection } from "./outline.ts";

/** What the sections around a task say. */
export interface SectionContext {
  /** Outermost first, each with its prose. */
  headings: { title: string; prose: string }[];
  /** Such as "phase 2", innermost first. */
  ids: string[];
  /** Everything below this section waits for it. */
  blocks: boolean;
  /** What the tasks in it wait for, innermost first. */
  needs: InlineDependency[];
  statesOrder: boolean;
}

export const FILE_CONTEXT: SectionContext = { headings: [], ids: [], blocks: false, needs: [], statesOrder: false };

const MAX_CONTEXT_CHARS = 6000;
const MAX_PROSE_CHARS = 3000;
const MAX_NEEDS = 20;
const MAX_NEEDED_IDS = 200;

export function sectionContext(doc: Outline, section: OutlineSection, around: SectionContext): SectionContext {
  const { lines } = doc;
  const { title, prose, children } = section;
  // A section such as "Overview" or "Success criteria" is about the tasks beside it.
  const shared = children.filter(
    ({ role, items, title: name }) =>
      role === "criteria" || (items.length === 0 && isDescriptionHeading(name) === "prose"),
  );
  const text = paragraphs(
    prose
      .map((index) => lines[index])
      .join("\n")
      .trim(),
    ...shared.slice(0, 20).map(({ index, end, children: inner }) =>
      lines
        .slice(index, Math.min(inner.find(({ level }) => level <= 6)?.index ?? end, index + 60))
        .join("\n")
        .trim(),
    ),
  );
  const statesOrder = around.statesOrder || isDescriptionHeading(title) === "order";
  const needs = [
    ...dependenciesInTitle({ index: section.index, text: title }),
    ...(statesOrder ? [] : dependenciesInText(visible(doc, prose), true)),
  ];
  return {
    headings: [
      ...around.headings,
      { title: clip(title, 200), prose: clip(text.replace(/\n{3,}/g, "\n\n"), MAX_PROSE_CHARS) },
    ],
    ids: [...idsIn(title), ...around.ids].slice(0, 10),
    blocks: around.blocks || blocksTheRest(title),
    needs: bounded([...needs, ...around.needs]),
    statesOrder,
  };
}

/** Every task of a section goes through these, so their size must not grow with the file's. */
function bounded(needs: InlineDependency[]): InlineDependency[] {
  let room = MAX_NEEDED_IDS;
  return needs.slice(0, MAX_NEEDS).filter(({ ids }) => {
    const fits = room > 0;
    room -= ids.length;
    return fits;
  });
}

/** The headings above a task and their prose. Where that is too long, the nearest prose is kept. */
export function contextText(file: string, { headings }: SectionContext): string {
  const isInformative = headings.some(({ title, prose }) => prose !== "" || !/^(backlog)?$/i.test(title));
  if (!isInformative && file === BACKLOG_FILE) return "";
  let room = MAX_CONTEXT_CHARS;
  const nearestFirst = headings.toReversed().map(({ title, prose }) => {
    const kept = room > 100 ? clip(prose, room) : "";
    room -= kept.length;
    return paragraphs(title && `Under "${title}"`, kept);
  });
  const lead = `The task stands in ${file}, among others that are not yours. What surrounds it there:`;
  return isInformative ? paragraphs(lead, ...nearestFirst.reverse()) : `The task stands in ${file}.`;
}
