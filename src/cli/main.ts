#!/usr/bin/env node
const args = process.argv.slice(2);

// A person's session calls `loop hook` on every tool call, so it goes without the command-line parser.
if (args.length === 1 && args[0] === "hook") await (await import("../hooks/stdin-door.ts")).answerStdin();
else process.exitCode = await (await import("./program.ts")).runProgram(args);

// A user's flag provider or rule may have left a timer or socket open.
await Promise.all(
  [process.stdout, process.stderr].map((stream) => new Promise((flushed) => stream.write("", flushed))),
);
process.exit();
