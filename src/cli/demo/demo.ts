import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { LOG_FILE } from "../../model/config/paths.ts";
import { loadSqlite } from "../../lib/files/sqlite.ts";
import { print } from "../report/print.ts";
import { indent } from "../../lib/text/text.ts";
import { createScriptedRepository } from "./scripted-repository.ts";
import { FILES, story } from "./story.ts";

/** Plays the story in `folder` through the real commands. Throws if the outcomes differ from the script. */
export async function playDemo(folder: string, claude: string): Promise<void> {
  const config = {
    gates: { test: "node --test" },
    databases: { default: "sqlite:data/app.db" },
    agent: { command: claude },
  };
  const { root, model, journal, history, ...repository } = await createScriptedRepository(folder, story, config, FILES);
  const loop = async (...args: string[]): Promise<void> => {
    print(`$ loop ${args.join(" ")}`, "dim");
    await repository.loop(args, "inherit");
  };
  const chapter = (text: string): void => {
    print(`\n${text}`, "strong");
  };
  mkdirSync(join(root, "data"));
  const database = new (await loadSqlite())(join(root, "data/app.db"));
  try {
    database.exec("CREATE TABLE runs (seconds, exit_code); INSERT INTO runs VALUES (9, NULL), (10, NULL), (30, NULL)");

    chapter(
      "1. Two tasks. The first goes red and is refused by the review, and the agent mends both. The second needs a human.",
    );
    await loop("run");
    chapter("2. The loop has logged what it cannot do. You accept the check that it proposes.");
    print(indent(readFileSync(join(root, LOG_FILE), "utf8").replace(/^.*-->\s*/s, "")));
    await loop("amend", "success-rate", "--accept");
    chapter("3. While the check fails, the task is off-limits and a run costs nothing.");
    const requests = model.requests.length;
    await loop("run");
    print(`Requests to the model: ${model.requests.length - requests}`);
    chapter("4. A person switches exit codes on. The SQL trigger turns true.");
    const update = "UPDATE runs SET exit_code = 0";
    print(`sqlite> ${update};`, "dim");
    database.exec(update);
    await loop("triggers");
    chapter("5. The next run takes the task back, and lands it.");
    await loop("run");
    chapter("The history of main:");
    print(indent(await history()));

    const outcomes = journal
      .state()
      .recent.map(({ outcome }) => outcome)
      .join(", ");
    const sawRedGate = model.requests.some(({ heard }) => heard.includes('The gate "test"'));
    const revised = model.requests.some(({ prompt }) => prompt.includes("Your work has come back"));
    if (!sawRedGate || !revised || outcomes !== "landed, escalated, landed")
      throw new Error(`The demo went another way than scripted: ${outcomes}`);
  } finally {
    database.close();
    await model.close();
  }
}
