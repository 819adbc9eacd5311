import type { Project } from "../../project/project.ts";
import { waitsUntil } from "../state/blame.ts";

/** Gates that are red for a cause that may go away by itself. Until it does, or a day has passed, nothing starts. */
export interface Outage {
  /** The same words for as long as it lasts, so that the owner is notified once. */
  reason: string;
  /** When the repair may start. */
  until: number;
  /** The end of what the gates printed. */
  output?: string;
}

/** Goes by the last look at the gates that the journal has, and runs none. */
export function currentOutage({ journal, branch }: Project): Outage | undefined {
  const { breakage } = journal.state();
  const until = waitsUntil(breakage, Date.now());
  if (!breakage || until === undefined) return undefined;
  const finding =
    breakage.cause === "dependencies"
      ? `setup fails on the new dependencies of ${branch}, and passes without them, so a download may be the cause`
      : `the gates (${breakage.gates.join(", ")}) also fail on the last commit of ${branch} that was green, so the cause is outside the code`;
  return {
    reason: `${finding}. All work is kept, and later runs try again at no cost`,
    until,
    output: breakage.output,
  };
}
