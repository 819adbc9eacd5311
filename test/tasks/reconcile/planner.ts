import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { PLAN } from "../../support/world.ts";

export const split = (...titles) => [
  answer({
    steps: [],
    acceptance: [],
    subtasks: titles.map((title) => (title.title ? title : { title, detail: `All about ${title}` })),
  }),
];
const DONE = [answer({ steps: [], acceptance: [], note: "the parts did it" })];
export const endings = ({ json }) => json.iterations.map(({ task, outcome }) => `${task}: ${outcome}`);

/** A planner that splits these tasks, and finds them done once they have parts. */
export const splitting =
  (parts) =>
  ({ task, prompt }) =>
    !parts[task] ? [answer(PLAN)] : prompt.includes("This task was split into parts") ? DONE : split(...parts[task]);
