// npm runs this when it installs from a git URL. With --global it forgets the tools that the build needs.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

const { npm_config_global: global, npm_config_install_links: copies } = process.env;
if (global === "true" && copies !== "true" && process.cwd().includes("git-clone")) {
  console.error("npm would link this install to a folder that it then deletes. Add --install-links to the command.");
  process.exit(1);
}
if (!existsSync("node_modules/esbuild")) {
  execSync("npm ci --include=dev --ignore-scripts --global=false --location=project --prefix=.", { stdio: "inherit" });
}
execSync("npm run build --global=false --prefix=.", { stdio: "inherit" });
