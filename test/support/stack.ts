import { bash } from "../../src/cli/demo/scripted-model.ts";
import { withGithub } from "./github.ts";
import { BACKLOG } from "./world.ts";

/** A backlog in which each task comes after the one before it. */
export const chain = (...titles) =>
  titles.map((title, at) => `- [ ] ${title}\n${at > 0 ? `  After: ${titles[at - 1]}\n` : ""}`).join("");

/** Each build adds a line to its task's file, which names the files that it found. */
export const buildOnTop = ({ task }) => [bash(`seen=$(ls src); echo $seen >> src/${task}`)];

/** A chain of tasks in `pr` mode, on a remote that refuses forced pushes. */
export async function stackOnGithub(titles, config = {}) {
  const settings = { land: "pr", stack: true, limits: { iterations: 30 }, ...config };
  const site = await withGithub(settings, { [BACKLOG]: chain(...titles) });
  const { w, github, remote } = site;
  remote.git("config", "receive.denyNonFastForwards", "true");
  w.agent.build = buildOnTop;
  return {
    ...site,
    /** The task's latest pull request. */
    pull: (title) => github.pulls.findLast((pull) => pull.title === title),
    /** The files that a pull request shows, besides the backlog. */
    shown: ({ base, head }) => remote.git("diff", "--name-only", `${base}...${head}`, "--", ".", `:!${BACKLOG}`),
  };
}
