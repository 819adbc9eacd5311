import type { Command } from "commander";
import { CONFIG_FILE } from "../../model/config/paths.ts";
import { findRepository } from "../../adapters/git/repository.ts";
import { print, printJson, warn } from "../report/print.ts";
import { examples, JSON_FLAG } from "./shared/options.ts";
import { initialise } from "../init/init.ts";
import { offerTrial } from "./shared/try-config.ts";

export function define(command: Command): void {
  command
    .description("Set loop up in this repository: detect the gates, and write the files that are missing")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("loop init"))
    .action(async ({ json }: { json?: boolean }) => {
      const repo = await findRepository(process.cwd());
      const result = await initialise(repo);
      const { files, setup, gates, env, cache, tools, passedOver, warnings } = result;
      const configIsNew = files.some(({ path, status }) => path === CONFIG_FILE && status === "created");
      const noGates = configIsNew && Object.keys(gates).length === 0;
      if (json) printJson(result);
      else {
        for (const { path, status } of files) print(`${status.padEnd(8)} ${path}`, status === "kept" ? "dim" : "good");
        print();
        if (configIsNew && setup) print(`setup    ${setup}`);
        for (const [name, run] of Object.entries(configIsNew ? gates : {})) print(`gate     ${name}: ${run}`);
        if (configIsNew && Object.keys(env).length > 0) print(`env      ${Object.keys(env).join(", ")}`);
        if (configIsNew && cache.length > 0) print(`cache    ${cache.join(", ")}`);
        for (const { name, versions, file } of configIsNew ? tools : [])
          print(`tool     ${name} ${versions.join(" or ")}, as in ${file}`);
        for (const { command, reason } of configIsNew ? passedOver : [])
          print(`passed over ${command}: ${reason}`, "dim");
        if (!noGates)
          print(
            `${configIsNew ? "\n" : ""}Next: add tasks to docs/backlog.md and \`loop run\`, or \`loop run --task "…"\`. Commit these files when you like.`,
          );
      }
      for (const warning of warnings) warn(warning);
      if (noGates)
        warn(
          `No test command was found${passedOver.length > 0 ? " that is safe as a gate" : ""}. Add one under \`gates\` in ${CONFIG_FILE}: loop does not run without.`,
        );
      else if (configIsNew && !json) await offerTrial(repo.root, result);
    });
}
