import { branchMode } from "./branch.ts";
import { mergeMode } from "./merge.ts";
import type { LandingMode } from "./mode.ts";
import { pullRequestMode } from "./pr.ts";

export const LANDING_MODES = ["merge", "branch", "pr"] as const;
type ModeName = (typeof LANDING_MODES)[number];

const MODES: Record<ModeName, LandingMode> = { merge: mergeMode, branch: branchMode, pr: pullRequestMode };

/** The only reader of `config.land`. */
export function landingMode({ config }: { config: { land: ModeName } }): LandingMode {
  return MODES[config.land];
}
