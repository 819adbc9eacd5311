export { defineConfig } from "./model/config/define.ts";
export type { UserConfig } from "./model/config/schema.ts";
