import type { UserConfig } from "./config/schema.ts";

export type { UserConfig };

/** Gives `loop.config.ts` its types. A plain object works as well. */
export function defineConfig(config: UserConfig): UserConfig {
  return config;
}
