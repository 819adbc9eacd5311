import { expect, test } from "vitest";
import { parseBacklogs } from "../../../src/tasks/sources/backlog.ts";
import { explanations, titles } from "./reading.ts";

const file = (matter, mark = "---") => `${mark}\n${matter}\n${mark}\n- [ ] A\n- [ ] B\n`;

const DONE = [
  "status: Done # shipped",
  "status: Done #12",
  'status: "Done" # shipped',
  "'status': 'Won''t do'",
  "status: >- # why\n\n  Done",
  "status:\n  # why\n  Done",
  "status:\n  - Done",
  "status: &end Done",
  "end: &end Done\nstatus: *end",
  "base: &base\n  status: Done\n<<: *base",
  "status: !!str Done",
  "## State\nstatus: Done",
  "status:Done # shipped",
  "Status = Done",
  "status: Done\nstatus: Open",
];

test.each(DONE)("%j ends the task", (status) => {
  expect(titles(file(`id: SHOP-7\ntitle: Show stock\n${status}`))).toEqual([]);
});

test.each(DONE.filter((status) => !status.includes("<<")))(
  "%j ends the task beside a line that is not YAML",
  (status) => {
    expect(titles(file(`id: SHOP-7\ntitle: Fix: the thing\n${status}`))).toEqual([]);
  },
);

const SHIPPED = "id: SHOP-7\ntitle: Show stock\nstatus: Done # shipped";

test.each([
  ["a byte-order mark and CRLF", `\ufeff${file(SHIPPED).replaceAll("\n", "\r\n")}`],
  ["a comment first", file(`# Exported\n${SHIPPED}`)],
  ["blank lines first", `\n${file(`\n${SHIPPED}`)}`],
  ["dots for its end", `---\n${SHIPPED}\n...\n- [ ] A\n`],
  ["braces", file('{ "id": "SHOP-7", "title": "Show stock", "status": "Done" }')],
  ["TOML", file('# Exported\nid = 7\ntitle = "Show stock"\nstatus = "Done" # shipped', "+++")],
  ["a TOML table", file('id = 7\ntitle = "Show stock"\n[extra]\nstatus = "Done" # shipped', "+++")],
  ["invalid TOML", file('id = 7\ntitle = Show stock\nstatus = "Done" # shipped', "+++")],
  ["a great many keys", file(`${SHIPPED}\n${Array.from({ length: 20_000 }, (_, n) => `k${n}: v`).join("\n")}`)],
])("front matter with %s can end a task", (_, text) => {
  expect(titles(text)).toEqual([]);
});

test.each([
  ["Show stock # for now", "Show stock"],
  ['"Say \\"hi\\" # twice"', 'Say "hi" # twice'],
  ["|\n  Show\n\n  stock", "Show stock"],
  ["1.10", "1.10"],
  ["Fix #12 in the cart", "Fix #12 in the cart"],
  ["Fix: the thing", "Fix: the thing"],
  ["[WIP] Show stock", "[WIP] Show stock"],
  ["*Really* fix it", "*Really* fix it"],
  ["!important fix", "!important fix"],
  ['"Open C:\\docs"', "Open C:\\docs"],
  ["Show stock\nstatus: Open # not Done", "Show stock"],
  ["Show stock\nnotes: |\n  status: Done", "Show stock"],
])("the title %j is read as %j", (typed, title) => {
  expect(titles(file(`id: SHOP-7\ntitle: ${typed}`))).toEqual([title]);
});

test.each([
  "[SHOP-1] # not SHOP-2",
  "[\n  'SHOP-1',\n]",
  "\n# first\n- SHOP-1 # not SHOP-2",
  "\n  - id: SHOP-1",
  "*first",
  "\n  - #3",
])("the dependencies %j name one task", (typed) => {
  const task = (id, more = "") => ({ file: `${id}.md`, bytes: Buffer.from(file(`id: ${id}\ntitle: Do ${id}${more}`)) });
  const last = task("SHOP-7", `\nfirst: &first SHOP-1\ndependencies: ${typed}`);
  const { after } = parseBacklogs([task("SHOP-1"), task("SHOP-2"), task("3"), last]).at(-1);
  expect(after).toEqual([typed.includes("#3") ? "Do 3" : "Do SHOP-1"]);
});

test.each(['"Done', "Done: shipped", "*missing"])("the unreadable status %j is reported", (status) => {
  expect(explanations(file(`id: SHOP-7\ntitle: Show stock\nstatus: ${status}`))).toContain("4 passed over");
});

test("Markdown between two rules is no front matter", () => {
  expect(titles("---\n# Plan\ntitle: x\nstatus: y\n- [ ] A\n---\n- [ ] B\n")).toEqual(["A", "B"]);
});
