import { readToml, tableAt } from "../folder.ts";
import { commandLine } from "../expand-scripts.ts";
import { runByCi, type Ecosystem } from "./ecosystem.ts";

export const rust: Ecosystem = {
  name: "rust",
  manifests: ["Cargo.toml"],
  suggest(folder, ci) {
    const manifest = tableAt(readToml(folder, "Cargo.toml"));
    const asInCi = (pattern: RegExp): string[] => {
      const words = runByCi(ci, pattern);
      return words ? [commandLine(words)] : [];
    };
    // In a workspace whose root is a package too, `cargo test` leaves the other members out.
    const test = "workspace" in manifest && "package" in manifest ? "cargo test --workspace" : "cargo test";
    return {
      // What setup makes is kept between tasks, so making `target` keeps the build cache.
      setup: "cargo fetch && mkdir -p target",
      candidates: [
        { name: "format", commands: asInCi(/^cargo fmt .*--check/) },
        { name: "lint", commands: asInCi(/^cargo clippy(?!.* --target[ =])/) },
        { name: "test", commands: [...asInCi(/^cargo test( --(workspace|all|all-features|locked))+$/), test] },
      ],
    };
  },
};
