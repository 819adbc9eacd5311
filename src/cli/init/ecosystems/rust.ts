import { stringsIn, tableAt } from "../../../lib/text/data.ts";
import { readToml } from "../folder.ts";
import { commandLine } from "../expand-scripts.ts";
import { allRunByCi, foldersMatching, optionsAmong, runByCi, type Ecosystem } from "./ecosystem.ts";

export const rust: Ecosystem = {
  name: "rust",
  manifests: ["Cargo.toml"],
  members: (folder) =>
    foldersMatching(folder, "Cargo.toml", stringsIn(tableAt(readToml(folder, "Cargo.toml"), "workspace").members)),
  suggest(folder, ci) {
    const manifest = tableAt(readToml(folder, "Cargo.toml"));
    const asInCi = (pattern: RegExp): string[] => {
      const words = runByCi(ci, pattern);
      return words ? [commandLine(words)] : [];
    };
    // In a workspace whose root is a package too, `cargo test` leaves the other members out.
    const everyMember = "workspace" in manifest && "package" in manifest ? ["--workspace"] : [];
    const [inCi = []] = allRunByCi(
      ci,
      /^cargo (test|nextest run)(?!.* (-p|--package|--target|--doc|--test|--no-run)\b(?!-))/,
    );
    const options = optionsAmong(
      inCi,
      /^--(workspace|all|all-features|all-targets|locked|lib|bins|tests)$/,
      /^(--features|--exclude)$/,
    );
    const coversAll = options.some((option) => /^--(workspace|all)$/.test(option));
    const test = commandLine(["cargo", "test", ...(coversAll ? [] : everyMember), ...options]);
    return {
      // Without --locked, the fetch would mend a stale lockfile in the clone, and hide it from the gates.
      setup: folder.committed("Cargo.lock") ? "cargo fetch --locked" : "cargo fetch",
      cache: ["target"],
      candidates: [
        { name: "format", commands: asInCi(/^cargo fmt .*--check/) },
        { name: "lint", commands: asInCi(/^cargo clippy(?!.* --target[ =])/) },
        { name: "test", commands: [test] },
      ],
    };
  },
};
