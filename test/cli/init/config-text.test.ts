import { expect, test } from "vitest";
import { configText } from "../../../src/cli/init/config-text.ts";
import { detect } from "../../../src/cli/init/detect.ts";
import { configSchema } from "../../../src/model/config/schema.ts";
import { folderWith } from "../../support/folder.ts";

const style = { quote: "'", semicolon: ";", indent: "  ", eol: "\n" };
const textFor = (files) => configText("main", detect(folderWith(files)), style, []);

test("a new config lets the budget end a run, and says so", () => {
  expect(textFor({ "README.md": "" })).toMatch(/\/\/ .*budget.*\n +iterations: 100,/);
});

test("the config holds ci, cache, the report and CI's variables, whose text stays text", async () => {
  const env = { GREETING: 'it\'s "here"\n*/ `now`', DATABASE_URL: "postgres://localhost/app" };
  const workflow = { on: "push", env, jobs: { test: { steps: [{ run: "./gradlew build" }] } } };

  const text = textFor({ "build.gradle": "", ".github/workflows/ci.yml": workflow });

  const config = configSchema.parse((await import(`data:text/javascript,${encodeURIComponent(text)}`)).default);
  expect(config.ci).toBe(true);
  expect(config.cache).toEqual([".gradle"]);
  expect(config.env).toEqual(env);
  expect(config.gates).toMatchObject([{ name: "test", report: "build/test-results" }]);
  expect(text).toMatch(/\/\/ .*DATABASE_URL at localhost/);
});
