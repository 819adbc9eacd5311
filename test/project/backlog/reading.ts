import { explainBacklogFile } from "../../../src/project/backlog/explain.ts";
import { parseBacklogs, withKnownSteps } from "../../../src/tasks/sources/backlog.ts";

const all = (text) => parseBacklogs([{ file: "plan.md", bytes: Buffer.from(text) }]);
export const tasks = (text, known = () => undefined) => withKnownSteps(all(text), known).filter(({ done }) => !done);
export const titles = (text) => tasks(text).map(({ title }) => title);
export const explanations = (text) =>
  explainBacklogFile(Buffer.from(text), "plan.md").readings.map(({ index, as }) => `${index + 1} ${as}`);
export const dependencies = (text) =>
  Object.fromEntries(tasks(text).flatMap(({ title, after }) => (after.length > 0 ? [[title, after]] : [])));
