import { builtInGate, type Config, type Gate } from "../../model/config/schema.ts";
import type { Candidate } from "../../model/journal/task-types.ts";

/** A task's `Verify:` lines as gates. They are slow ones, so they run last, and not at `TaskCompleted`. */
export function verifyGates({ verify = [] }: Candidate, config: Config): Gate[] {
  return verify.map((run, at) => builtInGate(config, nameAt(at), run));
}

export function verifyGateNames({ verify = [] }: Candidate): string[] {
  return verify.map((_, at) => nameAt(at));
}

function nameAt(at: number): string {
  return at > 0 ? `Verify ${at + 1}` : "Verify";
}
