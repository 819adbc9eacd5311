import { groupBy } from "../../lib/text/groups.ts";
import { titleKey } from "../../lib/text/text.ts";
import { isLooselySame, spelling } from "../../lib/text/titles.ts";
import { taskKey } from "../../project/history/keys.ts";
import { fullTitle, keyOf, titlesOf, type TaskName } from "../state/task.ts";

/** What a title means where a person has typed it: in the log, on an `After:` line or after `--task`. */
export interface Titles {
  /** The key of the open task that has or had this title, or else the key that a new task would get. */
  keyFor: (title: string) => string;
  /** Is this exactly the title of some task? Then it stands for no other that is spelled much like it. */
  isExact: (title: string) => boolean;
}

export function indexTitles(open: TaskName[], others: TaskName[]): Titles {
  const exact = new Set([...open, ...others].flatMap(titlesOf).map(spelling));
  // In the order in which they count: a task's present title, a former one, and a part's own without its parent's.
  const names = [(task: TaskName) => [fullTitle(task)], titlesOf, (task: TaskName) => [task.title]].flatMap((namesOf) =>
    open.flatMap((task) => namesOf(task).map((name) => ({ name, key: keyOf(task) }))),
  );
  const alike = groupBy(names, ({ name }) => titleKey(name));
  const isExact = (title: string): boolean => exact.has(spelling(title));
  return {
    isExact,
    keyFor(title) {
      const found = alike.get(titleKey(title)) ?? [];
      const same = found.find(({ name }) => spelling(name) === spelling(title));
      const loose = isExact(title) ? undefined : found.find(({ name }) => isLooselySame(name, title));
      return (same ?? loose)?.key ?? taskKey(title);
    },
  };
}
