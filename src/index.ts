export { defineConfig } from "./config/define.ts";
export type { UserConfig } from "./config/schema.ts";
