import { expect, test } from "vitest";
import { emptyHistory } from "../../../src/project/history/history.ts";
import { taskKey } from "../../../src/project/history/keys.ts";
import { addCommit } from "../../../src/project/history/reverts.ts";
import { parseBacklog } from "../../../src/tasks/sources/backlog.ts";

const workFor = (occurrence) =>
  `Loop-Title: Pay\nLoop-Task: pay-${taskKey("Pay")}-${occurrence}\nLoop-Iteration: i${occurrence}\n`;

test("a revert that names one of a box's two commits leaves the other standing", async () => {
  const history = emptyHistory();
  const commits = [
    ["0000000", "- [ ] Pay\n", "Plan"],
    ["1111111", "- [ ] Pay\n", workFor(1)],
    ["2222222", "- [x] Pay\n", workFor(2)],
    ["3333333", "- [ ] Pay\n", "This reverts commit 1111111."],
  ];

  for (const [commit, backlog, message] of commits)
    await addCommit(history, {
      revision: { from: "branch", commit, author: "Owner", at: 0 },
      listed: parseBacklog(Buffer.from(backlog)).map(({ listed }) => listed),
      messages: [{ commit, message }],
      ownMessage: async () => message,
      commitsNamed: async (name) => [name],
      undoes: async () => false,
    });

  expect(history.reverted).toEqual({ 1111111: "3333333" });
});
