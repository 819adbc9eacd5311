import { expect, test } from "vitest";
import { describeFiles } from "../../../../src/engine/phases/plan/file-list.ts";

const times = (length, make) => Array.from({ length }, (_, at) => make(at));

test("a small project is listed whole, by folder, and a strange name stays one name", () => {
  const text = describeFiles(["README.md", "src/a.ts", "src/my\n## b.ts"], { title: "Anything", detail: "" });

  expect(text).toContain('./: README.md\nsrc/: a.ts "my\\n## b.ts"\n');
});

test("a monorepo gives its outline and the paths that the task is about, within a bound", () => {
  const paths = [
    "package.json",
    ...times(100_000, (at) => `packages/team${at % 500}/src/file${at}.ts`),
    "services/billing/src/main/java/InvoiceRounding.java",
    "tools/x.sh",
  ];

  const text = describeFiles(paths, { title: "Round invoices half up", detail: "See `tools/x.sh`." });

  expect(text.length).toBeLessThan(3300);
  expect(text).toContain("./: packages/(100000) services/billing/src/main/java/(1) tools/(1) package.json");
  expect(text.split("share words")[1]).toContain("services/billing/src/main/java/: InvoiceRounding.java\ntools/: x.sh");
});

test("one huge folder is cut, and says by how much", () => {
  const paths = times(20_000, (at) => `${at}.json`);

  const text = describeFiles(paths, { title: "Check the json", detail: "" });

  expect(text.length).toBeLessThan(1000);
  expect(text).toMatch(/\(\+19\d+ more\)/);
});
