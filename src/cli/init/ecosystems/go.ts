import { commandLine } from "../expand-scripts.ts";
import { allRunByCi, optionsAmong, type Ecosystem } from "./ecosystem.ts";

export const go: Ecosystem = {
  name: "go",
  manifests: ["go.mod"],
  suggest(_folder, ci) {
    const [inCi = []] = allRunByCi(ci, /^(go test|gotestsum) .*\.\/\.\.\./);
    const tags = optionsAmong(inCi, /^$/, /^--?tags$/);
    const options = optionsAmong(inCi, /^--?(short|race)$/, /^--?(tags|timeout|p|skip)$/);
    return {
      setup: "go mod download",
      candidates: [
        { name: "lint", commands: [commandLine(["go", "vet", ...tags, "./..."])] },
        // Without -v, Go names packages and not tests, so there would be no count.
        { name: "test", commands: [commandLine(["go", "test", "-v", ...options, "./..."])] },
      ],
    };
  },
};
