import type { UserConfig } from "./schema.ts";

/** Gives `loop.config.ts` its types. A plain object works as well. */
export function defineConfig(config: UserConfig): UserConfig {
  return config;
}
