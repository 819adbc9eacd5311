import type { Evidence } from "../../model/journal/task-types.ts";
import { count } from "../../lib/text/text.ts";

/** The evidence in plain words, a sentence for each thing that was measured. */
export function describeEvidence(evidence: Evidence = {}): string[] {
  const { testsBefore, testsAfter, newTestsFailWithoutChange, oldTestsPassWithChange } = evidence;
  return [
    testsBefore !== undefined &&
      `${count(testsBefore, "test")} ran before the change, and ${testsAfter ?? "an unknown number"} with it.`,
    ...(evidence.countsNotUnderstood ?? []).map(describeNotUnderstood),
    newTestsFailWithoutChange === true && "The new tests fail without the change, as they should.",
    newTestsFailWithoutChange === false &&
      "The new tests also pass without the change, so they do not show that it works.",
    oldTestsPassWithChange === true && "The old tests still pass with the change.",
    oldTestsPassWithChange === false && "The old tests fail with the change, so it changes behaviour.",
    ...(evidence.passedOnlyAlone ?? []).map(
      (gate) => `The gate "${gate}" failed beside another gate and passed alone: they clash, or it is flaky.`,
    ),
  ].filter((sentence) => sentence !== false);
}

export function describeNotUnderstood({ gate, part }: { gate: string; part: string }): string {
  return `The test count of the gate "${gate}" was not understood (${JSON.stringify(part)}), so no count shows whether it has lost tests.`;
}
