// `npm run bench -- replay PATH [N] [--gate COMMAND]...`: which of a repository's last N commits the rules by form would stop.
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { createJiti } from "jiti";

const jiti = createJiti(import.meta.url);
const { askGit, git } = await jiti.import("../src/adapters/git/run.ts");
const { judgeChange } = await jiti.import("../src/verify/integrity/judge-change.ts");
const { describeFinding } = await jiti.import("../src/verify/integrity/finding.ts");

/** The test command of a project that has this file, where no `--gate` is given. */
const USUAL_GATES = {
  "package.json": "npm test",
  "pyproject.toml": "pytest",
  "setup.py": "pytest",
  "go.mod": "go test ./...",
  "Cargo.toml": "cargo test",
  "pom.xml": "mvn verify",
  Gemfile: "bundle exec rake test",
};

/** Protected paths are a matter of who may change what, and not of form. */
const OPEN = { protection: () => undefined, allows: () => false };

export async function replay(args) {
  const options = { gate: { type: "string", multiple: true } };
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const [path, wanted = "100"] = positionals;
  const root = resolve(process.env.INIT_CWD ?? ".", path ?? "");
  if (!path || !/^[1-9]\d*$/.test(wanted) || !(await askGit(root, ["rev-parse", "HEAD"]))) {
    console.error("Give a repository with commits: npm run bench -- replay PATH [N] [--gate COMMAND]...");
    process.exit(2);
  }
  const log = await git(root, ["log", `-n${wanted}`, "--min-parents=1", "--max-parents=1", "--format=%H %P %s"]);
  const tally = { commits: 0, stopped: 0, "left to the review": 0, crashed: 0 };
  for (const line of log.split("\n").filter(Boolean)) {
    const [commit, base, ...subject] = line.split(" ");
    const show = (reasons) => console.log([`${commit.slice(0, 10)} ${subject.join(" ")}`, ...reasons].join("\n    "));
    tally.commits++;
    try {
      const top = (await git(root, ["ls-tree", "--name-only", base])).split("\n");
      const gates = (values.gate ?? top.flatMap((file) => USUAL_GATES[file] ?? [])).map((run) => ({ run }));
      const { findings } = await judgeChange({ root, gates, fakeSecrets: [], policy: OPEN }, base, commit);
      const stops = findings.filter(({ level }) => level === "forbidden" || level === "weakens");
      if (stops.length > 0) {
        tally.stopped++;
        show([
          ...stops.slice(0, 5).map(describeFinding),
          ...(stops.length > 5 ? [`and ${stops.length - 5} more`] : []),
        ]);
      } else if (findings.some(({ level }) => level === "doubtful")) tally["left to the review"]++;
    } catch (error) {
      tally.crashed++;
      show([`CRASHED: ${error.message}`]);
    }
  }
  console.log(
    Object.entries(tally)
      .map(([what, amount]) => `${amount} ${what}`)
      .join(", "),
  );
  if (tally.crashed > 0) process.exitCode = 1;
}
