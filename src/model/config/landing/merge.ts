import { branchMode } from "./branch.ts";
import type { LandingMode } from "./mode.ts";

/** `land: "merge"`: loop fast-forwards `branch` to each checked commit. A proposal from another mode is a plain branch. */
export const mergeMode: LandingMode = { ...branchMode, proposes: false };
