import { bash, say } from "../../src/cli/demo/scripted-model.ts";
import { withGithub } from "./github.ts";
import { BACKLOG, backlog } from "./world.ts";

export const review = (id, login, body, state = "CHANGES_REQUESTED") => ({ id, state, body, user: { login } });

/** A task whose pull request is open. Each time that the builder is asked, it adds a line. */
export async function openPullRequest(titles = ["A"], config = {}) {
  const team = await withGithub({ land: "pr", review: true, ...config }, { [BACKLOG]: backlog(...titles) });
  const { w, github, remote } = team;
  w.agent.build = ({ task }) =>
    Array(4)
      .fill([bash(`grep -v '^[<=>]' src/${task} > t; echo line >> t; mv t src/${task}`), say("Done.")])
      .flat();
  await w.run();
  const head = (at = 0) => remote.git("rev-parse", github.pulls[at].head);
  const lastBuildRequest = () => w.requests.findLast(({ phase }) => phase === "build").body;
  return { ...team, head, lastBuildRequest };
}
