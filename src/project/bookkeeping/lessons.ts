import { decode, encode } from "../../lib/text/encoding.ts";
import { clip, oneLine, titleKey } from "../../lib/text/text.ts";

const MAX_LESSON_CHARS = 400;
const MAX_LESSONS = 20;
const MAX_LIST_CHARS = 5000;

const HEADER = `# Lessons

What earlier tasks learned, newest last. loop drops the oldest items of the list, and leaves other text alone.
`;

/** A list item with its indented lines. */
const ITEM = /^([-*+]) .*\n(?:[ \t]+\S.*\n)*/gm;

/** A builder's lesson as an item of the list: one line of text, which opens no heading, box or comment. */
export function lessonLine(text: string): string {
  const line = oneLine(text).replace(/^(?:(?:[-*+>]|#+|\[.?\]) )+/, "");
  return clip(line.replaceAll("<!--", "<! --"), MAX_LESSON_CHARS);
}

/** The lessons file with one more item, less the oldest beyond its bounds. Undefined if it has this one already. */
export function withLesson(bytes: Buffer | undefined, lesson: string): Buffer | undefined {
  const file = decode(bytes ?? Buffer.from(HEADER));
  const text = `${file.text.trimEnd()}\n`;
  const items = [...text.matchAll(ITEM)];
  if (items.some(([item]) => titleKey(item) === titleKey(lesson))) return undefined;

  const last = items.at(-1);
  const endsWithList = last !== undefined && last.index + last[0].length === text.length;
  let count = items.length + 1;
  let chars = items.reduce((sum, [item]) => sum + item.length, lesson.length);
  const rest = text.replace(ITEM, (item) => {
    if (count <= MAX_LESSONS && chars <= MAX_LIST_CHARS) return item;
    count -= 1;
    chars -= item.length;
    return "";
  });
  const whole = `${rest}${endsWithList ? "" : "\n"}${last?.[1] ?? "-"} ${lesson}\n`.replace(/^\n+/, "");
  return encode(file.encoding.startsWith("utf16") ? `\ufeff${whole}` : whole, file);
}
