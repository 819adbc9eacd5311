import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createMergeQueue } from "../../../src/engine/iteration/merge-queue.ts";

test("in any order of events, only what was checked on the tip lands, in order, and only bad work is blamed", async () => {
  const task = fc.record({ bad: fc.boolean(), arrives: fc.nat(20), composes: fc.nat(3), gates: fc.nat(12) });
  const property = fc.asyncProperty(fc.array(task, { minLength: 1, maxLength: 8 }), async (tasks) => {
    const join = createMergeQueue();
    const wait = async (turns) => {
      while (turns-- > 0) await setImmediate();
    };
    const joined = [];
    const blamed = [];
    // A commit is the list of the tasks in it.
    let tip = "";
    const land = async ({ arrives, composes, gates }, id) => {
      await wait(arrives);
      const queueEntry = join();
      joined.push(id);
      for (;;) {
        const attempt = await queueEntry.attempt();
        const base = attempt.onto ?? tip;
        await wait(composes);
        attempt.offer(base + id);
        await wait(gates);
        const red = [...(base + id)].some((member) => tasks[member].bad);
        if (red) attempt.withdraw();
        const invalidated = await attempt.waitForTurn().then(
          () => false,
          () => true,
        );
        if (invalidated) continue;
        expect(base).toBe(tip);
        if (red) blamed.push(id);
        else tip += id;
        return queueEntry.leave(red ? undefined : tip);
      }
    };
    await Promise.all(tasks.map(land));
    expect(tip).toBe(joined.filter((id) => !tasks[id].bad).join(""));
    expect(blamed).toEqual(joined.filter((id) => tasks[id].bad));
  });
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});
