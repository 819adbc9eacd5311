import type { Config } from "../schema.ts";
import { branchMode } from "./branch.ts";
import { mergeMode } from "./merge.ts";
import type { LandingMode } from "./mode.ts";
import { pullRequestMode } from "./pr.ts";

const MODES: Record<Config["land"], LandingMode> = { merge: mergeMode, branch: branchMode, pr: pullRequestMode };

/** The only reader of `config.land`. */
export function landingMode({ config }: { config: Config }): LandingMode {
  return MODES[config.land];
}
