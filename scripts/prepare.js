// npm runs this when it installs from a git URL. With --global it forgets the tools that the build needs.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("node_modules/esbuild")) {
  execSync("npm ci --include=dev --ignore-scripts --global=false --location=project --prefix=.", { stdio: "inherit" });
}
execSync("npm run build --global=false --prefix=.", { stdio: "inherit" });
