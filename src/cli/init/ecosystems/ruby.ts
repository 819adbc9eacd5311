import { runByCi, type Ecosystem } from "./ecosystem.ts";

export const ruby: Ecosystem = {
  name: "ruby",
  manifests: ["Gemfile"],
  suggest(folder, ci) {
    const gems = ["Gemfile", ...folder.names.filter((name) => name.endsWith(".gemspec"))].map(folder.read).join("\n");
    const linters = [
      (runByCi(ci, /^rubocop/) ?? (folder.has(".rubocop.yml") && gems.includes("rubocop"))) && "rubocop",
      /["']standard["']/.test(gems) && "standardrb",
    ];
    // The default task of a Rakefile may be anything, so it is never taken.
    const runners = [
      (folder.has(".rspec") || (folder.has("spec") && gems.includes("rspec"))) && "rspec",
      folder.has("bin/rails") && folder.has("test") && "rails test",
      /TestTask|task\W+test\b/.test(folder.read("Rakefile")) && "rake test",
    ];
    const bundled = (programs: (string | false)[]): string[] =>
      programs.flatMap((program) => (program ? `bundle exec ${program}` : []));
    return {
      setup: "bundle install",
      candidates: [
        { name: "lint", commands: bundled(linters) },
        { name: "test", commands: bundled(runners) },
      ],
    };
  },
};
