import Database from "libsql";
import { cliPath, loopConfig, median, row, createRepository } from "./setup.js";

const ROUNDS = 15;
const PEAK_MEMORY = `data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))`;

/** Every entry is active, and three in four have a check of their own: SQL, a flag or a date. */
function log(entries) {
  const trigger = (n) =>
    [
      `yes — sql: \`SELECT count(*) FROM runs WHERE code = ${n}\``,
      `yes — flag: f${n}`,
      `yes — date: ${3000 + n}-01-01`,
      "no",
    ][n % 4];
  const entry = (n) =>
    `## 2026-11-02 — Task ${n}\n\n- Context: no data\n- Actor: owner\n- Action: waited\n- Re-automatable: ${trigger(n)}\n- Paths: \`area${n}/**\`\n`;
  return Array.from({ length: entries }, (_, n) => entry(n)).join("\n");
}

async function project(entries) {
  const repository = await createRepository({
    "loop.config.ts": loopConfig({ databases: { default: "sqlite:../app.db" } }),
    "docs/human-intervention.md": log(entries),
    "flags.json": JSON.stringify(Object.fromEntries(Array.from({ length: entries }, (_, n) => [`f${n}`, false]))),
  });
  new Database(`${repository.dir}/app.db`).exec("CREATE TABLE runs (code)");
  return {
    ...repository,
    node: (args, input = "") => repository.start(process.execPath, args, { input, reject: true }),
  };
}

export async function idle() {
  const [small, middle, large] = [await project(100), await project(500), await project(5000)];
  const event = JSON.stringify({
    hook_event_name: "PreToolUse",
    cwd: small.root,
    tool_name: "Bash",
    tool_input: { command: "npm test" },
  });
  const cases = {
    node: () => small.node(["-e", ""]),
    hook: () => small.node([cliPath, "hook"], event),
    ...Object.fromEntries(
      Object.entries({ small, middle, large }).map(([name, { node }]) => [name, () => node([cliPath, "run"])]),
    ),
  };
  // The cases take turns, so that changes in the machine's load affect all alike. The first round fills the caches.
  const times = Object.fromEntries(Object.keys(cases).map((name) => [name, []]));
  for (let round = 0; round <= ROUNDS; round++)
    for (const [name, run] of Object.entries(cases)) times[name].push((await run()).durationMs);
  const against = (name, other) => {
    const [a, b] = [name, other].map((key) => median(times[key].slice(1)));
    return `${(a / b).toFixed(2)}× (${a.toFixed(0)} ms, ${b.toFixed(0)} ms)`;
  };
  const megabytes = Number((await large.node(["--import", PEAK_MEMORY, cliPath, "run"])).stderr) / 1024;
  row('loop hook, 100 entries, against node -e ""', against("hook", "node"), "≤ 2.5×");
  row(
    'idle run, 100 entries, against node -e ""',
    `${against("small", "node")}, ${small.model.requests.length} requests`,
    "≤ 10×, none",
  );
  row(
    "idle run, 5,000 entries against 500",
    `${against("large", "middle")}, ${megabytes.toFixed(0)} MB`,
    "≤ 3×, 200 MB",
  );
  row("the first run on 5,000 entries, with no cache", `${(times.large[0] / 1000).toFixed(1)} s`);

  const promptKB = async ({ node, model }) => {
    await node([cliPath, "run", "--task", "Create module item1"]);
    return (
      Math.max(
        ...model.requests.filter(({ phase }) => phase === "plan").map(({ prompt }) => Buffer.byteLength(prompt)),
      ) / 1000
    ).toFixed(1);
  };
  row(
    "the plan's prompt, 100 and 5,000 entries",
    `${await promptKB(small)} kB, ${await promptKB(large)} kB`,
    "bounded",
  );
  await Promise.all([small, middle, large].map(({ model }) => model.close()));
}
