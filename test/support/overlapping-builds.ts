import { bash } from "../../src/cli/demo/scripted-model.ts";
import { until } from "./world.ts";

/** Builds that wait for one another, so that they overlap whatever the machine's speed. */
export const overlappingBuilds = (w, count, command) => (first) => [
  async () => {
    await until(() => w.sessions("build").length >= count);
    return bash(command(first));
  },
];
