import { expect } from "vitest";

/** The sessions that were paid for, in order, as "phase task". */
export const paidFor = (w) => w.sessions().map(({ phase, task }) => `${phase} ${task}`.trim());

/** The iterations of a run, as "task: outcome". */
export const endings = ({ json }) => json.iterations.map(({ task, outcome }) => `${task}: ${outcome}`);

/** Two more runs do nothing, and ask the model nothing. */
export async function expectIdle(w) {
  const requests = w.requests.length;
  for (let round = 0; round < 2; round++) expect(await w.run()).toMatchObject({ code: 0, outcomes: [] });
  expect(w.requests).toHaveLength(requests);
}
