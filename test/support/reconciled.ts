import { combineSections } from "../../src/interventions/parse/combine-sections.ts";
import { parseDocument } from "../../src/interventions/parse/document.ts";
import { addArrival, emptyHistory } from "../../src/project/history/history.ts";
import { readTrailers } from "../../src/project/history/trailers.ts";
import { backlogObstacles } from "../../src/tasks/reconcile/obstacles.ts";
import { reconcile } from "../../src/tasks/reconcile/reconcile.ts";
import { agenda } from "../../src/tasks/sources/agenda.ts";
import { parseBacklog } from "../../src/tasks/sources/backlog.ts";
import { TASKS } from "../../src/tasks/state/fold.ts";
import { fullTitle } from "../../src/tasks/state/task.ts";

const START = Date.parse("2026-12-01");
const WORK = { commit: "work", base: "base", branch: "loop/kept/i", complete: true };

/** A branch, a checkout, a log and a journal in memory, read by the real reconciling function. */
export function memoryProject(text) {
  const history = emptyHistory();
  const tasks = TASKS.empty();
  let clock = START;
  const record = (event) => TASKS.apply(tasks, { v: 1, at: (clock += 5000), iteration: "i", costUsd: 1, ...event });
  const project = {
    /** What the owner's checkout has, where that differs from the branch. */
    saved: undefined,
    onBranch: true,
    log: "",
    proposals: [],
    merged: [],
    tasks,
    record,
    commit(next, message = "") {
      text = next;
      const commit = `c${(clock += 5000)}`;
      const listed = parseBacklog(Buffer.from(text)).map((item) => item.listed);
      const revision = { from: "branch", commit, author: "Owner", at: clock };
      addArrival(history, { revision, listed, trailers: [readTrailers(commit, message)] });
      return commit;
    },
    list() {
      const document = parseDocument(Buffer.from(project.log), "log.md");
      return reconcile({
        history,
        backlog: {
          saved: parseBacklog(Buffer.from(project.saved ?? text)),
          editedFiles: project.saved === undefined ? [] : ["docs/backlog.md"],
        },
        tasks,
        log: combineSections([{ file: "log.md", document, trusted: true }]),
        proposals: project.proposals,
        merged: project.merged,
        branch: "main",
        onBranch: project.onBranch,
        timezone: "UTC",
      });
    },
    /** What a run would write, apart from its notes on uncommitted boxes. */
    actions: () => project.list().actions.flatMap((action) => (action.do === "note boxes" ? [] : action.do)),
    /** Journals what a run would. */
    reconcile() {
      for (const action of project.list().actions) {
        if (action.do === "note boxes") record({ type: "boxes.seen", iteration: undefined, ...action });
        if (action.closing) record({ type: "task.closed", iteration: undefined, ...action.closing });
      }
    },
    items: () => agenda(tasks, project.list()),
    item: (title) => project.items().find(({ task }) => fullTitle(task) === title),
    open: () => project.items().map(({ task }) => fullTitle(task)),
    obstacle: (title, requests = {}) =>
      backlogObstacles(project.list(), project.items(), requests)(project.item(title)),
    /** Journals an iteration that builds the task and ends as told. Gives the task. */
    build(title, ending) {
      project.reconcile();
      const { task } = project.item(title);
      record({ type: "iteration.started", task });
      record({ type: "planned", plan: { steps: [] } });
      record({ type: "build.opened" });
      record({ type: "committed", work: WORK });
      record({ type: "iteration.ended", ...ending });
      return task;
    },
  };
  project.commit(text);
  return project;
}
