#!/usr/bin/env node
const args = process.argv.slice(2);

if (process.platform === "win32") {
  // A teammate's Claude Code calls the hook, which must stay out of their way.
  if (args[0] === "hook") process.exit(0);
  console.error(
    "error: loop does not run on Windows itself.\nRun it in WSL (`wsl --install`), with the repository in WSL's own file system.",
  );
  process.exit(2);
}

// A person's session calls `loop hook` on every tool call, so it goes without the command-line parser.
if (args.length === 1 && args[0] === "hook") await (await import("../agent/hooks/stdin-transport.ts")).answerStdin();
else process.exitCode = await (await import("./program.ts")).runProgram(args);

// A user's flag provider or rule may have left a timer or socket open.
await Promise.all(
  [process.stdout, process.stderr].map((stream) => new Promise((flushed) => stream.write("", flushed))),
);
process.exit();
