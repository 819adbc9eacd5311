import { expect, test } from "vitest";
import { DAY_MS } from "../../../src/lib/text/time.ts";
import { findBlame, waitsUntil } from "../../../src/tasks/state/blame.ts";

const work = (fields = {}) => ({ red: ["test"], changesDependencies: false, waitedMs: 0, ...fields });
const install = (fields = {}) => work({ red: ["setup"], changesDependencies: true, ...fields });
const branch = (red = [], skipped = []) => ({ red, skipped });
const green = (red = [], fields = {}) => ({
  red,
  proven: ["setup", "test", "lint"],
  dependenciesDiffer: false,
  ...fields,
});
const NO_SETUP = branch(["setup"], ["test", "lint"]);

/** Each row has all that the experiments would show, the verdict, and the experiments that it takes. */
test.each([
  ["the base is green", { work: work(), branch: branch() }, "work", "branch"],
  ["nothing is red", { branch: branch() }, "nobody", "branch"],
  [
    "a commit broke the branch",
    { work: work(), branch: branch(["test"]), lastGreen: green() },
    "branch",
    "branch lastGreen",
  ],
  [
    "the last green commit fails too",
    { work: work(), branch: branch(["test"]), lastGreen: green(["test"]) },
    "outside",
    "branch lastGreen",
  ],
  [
    "a commit broke one gate, and a service another",
    { branch: branch(["lint", "test"]), lastGreen: green(["test"]) },
    "outside",
    "branch lastGreen",
  ],
  [
    "a gate that was skipped fails there",
    { branch: branch(["lint"], ["test"]), lastGreen: green(["test"]) },
    "outside",
    "branch lastGreen",
  ],
  [
    "what fails there has been mended since",
    { branch: branch(["lint"]), lastGreen: green(["setup"]) },
    "branch",
    "branch lastGreen",
  ],
  ["no commit was green", { branch: branch(["test"]), lastGreen: "none" }, "neverGreen", "branch lastGreen"],
  ["the red gate is new", { branch: branch(["e2e"]), lastGreen: green() }, "neverGreen", "branch lastGreen"],
  [
    "the registry is down",
    { work: install(), branch: NO_SETUP, lastGreen: green(["setup"]) },
    "outside",
    "branch lastGreen",
  ],
  ["a commit broke setup", { branch: NO_SETUP, lastGreen: green() }, "branch", "branch lastGreen"],
  [
    "the branch's new dependencies fail",
    { branch: NO_SETUP, lastGreen: green([], { dependenciesDiffer: true }) },
    "dependencies",
    "branch lastGreen",
  ],
  ["the work's new dependencies fail", { work: install(), branch: branch() }, "workDependencies", "branch"],
  ["they have failed for a day", { work: install({ waitedMs: DAY_MS }), branch: branch() }, "work", "branch"],
  [
    "the work breaks setup otherwise",
    { work: install({ changesDependencies: false }), branch: branch() },
    "work",
    "branch",
  ],
  [
    "new dependencies install, and a test fails",
    { work: install({ red: ["test"] }), branch: branch() },
    "work",
    "branch",
  ],
  ["the proposal below is green", { work: work(), proposal: { isRed: false } }, "work", "proposal"],
  [
    "only the proposal below is red",
    { work: work(), proposal: { isRed: true }, branch: branch() },
    "proposal",
    "proposal branch",
  ],
  [
    "all of a stack is red",
    { work: work(), proposal: { isRed: true }, branch: branch(["test"]), lastGreen: green(["test"]) },
    "outside",
    "proposal branch lastGreen",
  ],
  [
    "a repair does not mend the branch",
    { work: work({ repairs: "branch" }), branch: branch(["test"]), lastGreen: green() },
    "work",
    "branch lastGreen",
  ],
  [
    "a service stops during a repair",
    { work: work({ repairs: "branch" }), branch: branch(["test"]), lastGreen: green(["test"]) },
    "outside",
    "branch lastGreen",
  ],
  ["the repair after a day is red", { work: work({ repairs: "outside" }) }, "work", ""],
])("%s", async (_, shown, blame, experiments) => {
  const ran = [];
  const experiment = (name) => async () => {
    ran.push(name);
    return { [name]: shown[name] };
  };
  const all = Object.fromEntries(["proposal", "branch", "lastGreen"].map((name) => [name, experiment(name)]));

  expect(await findBlame({ work: shown.work, proposal: shown.proposal && {} }, all)).toBe(blame);
  expect(ran.join(" ")).toBe(experiments);
});

test("only a cause that may go away is waited for, and for one day", () => {
  expect(waitsUntil({ cause: "outside", since: 5 }, DAY_MS)).toBe(DAY_MS + 5);
  expect(waitsUntil({ cause: "dependencies", since: 5 }, DAY_MS)).toBe(DAY_MS + 5);
  expect(waitsUntil({ cause: "outside", since: 5 }, DAY_MS + 5)).toBeUndefined();
  expect(waitsUntil({ cause: "branch", since: 5 }, 6)).toBeUndefined();
  expect(waitsUntil({ cause: "neverGreen", since: 5 }, 6)).toBeUndefined();
});
