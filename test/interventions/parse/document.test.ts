import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { describeProblem, stateWithoutChecks } from "../../../src/interventions/parse/entry.ts";
import { describeCheck } from "../../../src/interventions/checks/describe.ts";
import { readLogText } from "../../support/log.ts";
import { entry } from "../../support/world.ts";

const FIELDS = [
  ["Context", "no API"],
  ["Actor", "owner"],
  ["Action", "did it"],
  ["Re-automatable", "yes — flag: api"],
];
const body = (line = (label, value) => `- ${label}: ${value}`) =>
  FIELDS.map(([label, value], at) => line(label, value, at)).join("\n");
const HEADING = "## 2026-11-03 — Rotate the key";
const PLAIN = `${HEADING}\n\n${body()}\n`;
const EXPECTED = {
  entries: [
    {
      id: "2026-11-03-rotate-the-key",
      context: "no API",
      actor: "owner",
      action: "did it",
      complete: true,
      checks: [{ kind: "flag", name: "api" }],
    },
  ],
  problems: [],
};
const states = (text) => readLogText(text).entries.map((found) => stateWithoutChecks(found) ?? "pinned");
const problems = (text) => readLogText(text).problems.map(describeProblem);

test.each([
  (label, value) => `* **${label}:** ${value}`,
  (label, value) => `+ __${label.toUpperCase()}__: ${value}`,
  (label, value) => `**${label}**: ${value}`,
  (label, value) => `- **${label}** — ${value}`,
  (label, value) => `${label.toLowerCase().replace("-", "")}: ${value}\n`,
  (label, value, at) => `${at + 1}. ${label} : ${value}`,
  (label, value) => `- ${label}:\n  ${value.replace(" ", "\n  ")}`,
  (label, value) => `- ${label}: ${value} <!-- a remark -->`,
  (label, value) => `\t-\t${label}：${value}  `,
  (label, value) => `> - ${label}: ${value}`,
  (label, value) => `| ${label} | ${value} |`,
  (label, value) => `### ${label}\n\n${value}\n`,
])("fields written as %s", (line) => {
  expect(readLogText(`${HEADING}\n${body(line)}`)).toMatchObject(EXPECTED);
});

test.each([
  ...[
    "2026/11/3",
    "2026.11.03 -",
    "[2026-11-03]",
    "(2026-11-03):",
    "**2026-11-03** –",
    "Nov 3, 2026:",
    "3 November 2026 --",
  ].map((date) => `## ${date} Rotate the key`),
  ...["Tuesday, November 3rd 2026 |", "03.11.2026", "2026년 11월 3일", "2026-11-03 14:05 —", "20261103"].map(
    (date) => `### ${date} Rotate the key`,
  ),
  "##2026-11-03—Rotate the *key* ##",
  "## Rotate [the key](https://example.com) (2026-11-03)",
  "**2026-11-03 — Rotate the key**",
  "2026-11-03 Rotate the key\n---",
  "## 2026-11-03\n\n### Rotate the key",
])("the heading %j", (heading) => {
  expect(readLogText(`# Log\n\n${heading}\n\n${body()}`)).toMatchObject(EXPECTED);
});

test.each([
  ["a fenced template", `~~~md\n${entry("Example")}~~~\n${PLAIN}`],
  ["a commented template", `${PLAIN}\n<!--\n${entry("Example")}\n-->`],
  ["front matter", `---\ntitle: Log\n# 2026-01-01 remark\n---\n${PLAIN}`],
  [
    "prose, rules and other headings",
    `# Log (since 2026-01-01)\nIntro.\n## November 2026\n---\n${PLAIN}\n---\n\nSee \`SELECT 1\`.\n### Notes\nText.`,
  ],
  ["a field of one's own", `${PLAIN}- Ticket: https://github.com/o/r/issues/1\n`],
  ["a check in a comment", `${PLAIN}  <!--\n  - flag: old\n  -->`],
  ["CRLF, a mark and no last newline", `\ufeff${PLAIN.trim().replaceAll("\n", "\r\n")}`],
  ...["utf16le", "utf16be", "windows1252"].map((encoding) => [
    encoding,
    iconv.encode(PLAIN, encoding, { addBOM: true }),
  ]),
  ["UTF-16 with no mark", Buffer.from(PLAIN, "utf16le")],
])("%s changes nothing", (_, content) => {
  expect(readLogText(content)).toMatchObject(EXPECTED);
});

test("Korean labels are built in, and the config adds others", () => {
  const korean =
    "## 2026-11-20 — 결제 키 발급\n- **컨텍스트**: 가\n- **수행 주체**: 나\n- **수행 내용**: 다\n- **다음에 자동화할 수 있는가**: ";
  expect(
    readLogText(`${korean}조건부 예. **트리거**: \`keys\` 확인. \`SELECT COUNT(*) FROM keys;\` 값이 0보다 크면 진행.`)
      .entries,
  ).toMatchObject([
    { id: "2026-11-20-결제-키-발급", verdict: "yes", checks: [{ query: "SELECT COUNT(*) FROM keys;" }] },
  ]);
  expect(states(`${korean}아니오`)).toEqual(["permanent"]);
  const german = readLogText(`${HEADING}\n- Grund: a\n- Actor: b\n- Action: c\n- Wieder: nein`, {
    context: ["Grund"],
    reautomatable: ["Wieder"],
    no: ["nein"],
  });
  expect(german.entries).toMatchObject([{ complete: true, verdict: "no" }]);
});

test("a stray byte or colour code garbles nothing, and an unknown code page is refused", () => {
  const stray = Buffer.concat([Buffer.from("## 2026-11-03 — Süß é "), Buffer.from([0xe9]), Buffer.from(`\n${body()}`)]);
  expect(readLogText(stray).entries[0].title).toBe("Süß é é");
  expect(readLogText(`\x1b[1m${HEADING}\x1b[0m\0\n${body()}`)).toMatchObject(EXPECTED);
  expect(() => readLogText(iconv.encode(entry("Перенос"), "windows1251"))).toThrow(
    /log.md:2: .*\nSave the file as UTF-8/,
  );
});

test("nested values stay in their field", () => {
  const action =
    "- Action:\n  1. opened it\n  2. ran:\n     ```sh\n     # 2026-11-04 — no heading\n     ```\n  - Actor: nobody\n  - Clears: 2026-11-02-a";
  const { entries } = readLogText(
    `${entry("A")}${HEADING}\n- Context: x\n- Actor: y\n${action}\n- Re-automatable: no\n- Paths: \`a/**\`, b/*.ts.\n- Tasks: One; Two`,
  );
  expect(entries[0].cleared).toBeUndefined();
  expect(entries[1]).toMatchObject({
    actor: "y",
    action: expect.stringContaining("2. ran:"),
    paths: ["a/**", "b/*.ts"],
    tasks: expect.arrayContaining(["One", "Two"]),
  });
});

test.each([
  ["yes — when `select 1` finds rows", ["sql: `select 1`"]],
  ["Yes - see\n  ```sql\n  SELECT 1\n  ```", ["sql: `SELECT 1`"]],
  ["yes\n  - sql stats:\n    ```\n    SELECT 1\n    ```\n    >= 5", ["sql stats: `SELECT 1` >= 5"]],
  ["yes\n  - **SQL:** `SELECT 1\n    WHERE s = ‘a’` ≥ 100 (daily)", ["sql: `SELECT 1 WHERE s = 'a'` >= 100"]],
  ["yes\n- sql: SELECT count(*) * 2 FROM a_b\n- flag: `x`", ["sql: `SELECT count(*) * 2 FROM a_b`", "flag: x"]],
  [
    "yes\n  - url: [log](https://a.example/x_y_z) contains “*new* flag: x”",
    ['url: https://a.example/x_y_z contains "*new* flag: x"'],
  ],
  [
    "yes — url: <https://a.example/> status 404, and date: March 1, 2027.",
    ["url: https://a.example/ status 404", "date: 2027-03-01"],
  ],
  ["not yet — [the bug](https://github.com/o/r/issues/12#c) blocks it", ["issue: https://github.com/o/r/issues/12"]],
  ["yes\n- Paths: x\n- command: dns-ready", ["command: dns-ready"]],
  ["yes\n- Trigger: `flag: plan = pro`", ['flag: plan = "pro"']],
  ["yes — see https://a.example/news about this issue: nobody knows", []],
])("checks in %j", (trigger, expected) => {
  const log = readLogText(entry("A", trigger));
  expect(log.entries[0].checks.map(describeCheck)).toEqual(expected);
  expect(log.entries[0].any).toBe(false);
  expect(log.problems).toEqual([]);
});

test.each([
  "sql: `SELECT 1` at least 100",
  "sql: `SELECT 1` >= 1,000",
  "sqll: x",
  "url: nowhere",
  "url: https://a.example contain x",
  "url: https://me:pw@a.example",
  "date: 03/04/2027",
  "date: 2027-02-30",
  "flag: a is off",
  "command: rm -rf x",
  "flag new-billing",
  "when `SELECT count(*) FROM old` returns 0",
  "~~flag: old~~ `SELECT 1`",
  "any of:",
  "`SELECT 1` should be 0",
  "when there are no rows in `SELECT 1`",
  "sql: `SELECT 1` (must be 0)",
  "sql: `SELECT 1` - at least 100",
  "flag: a (off)",
])("the check %j is reported, and cannot be passed over", (check) => {
  const text = entry("A", `yes\n  - date: 2020-01-01\n  - ${check}`);
  expect(readLogText(text).entries[0].checks.map(({ kind }) => kind)).toEqual(["date", "invalid"]);
  expect(problems(text)).toEqual([expect.stringMatching(/^log.md:9: cannot read the check .+\. \w+/)]);
});

test.each(["- Date: 2020-01-01", "- URL: https://a.example", "- Also needs: flag: x", "- Notes:\n  - flag: x"])(
  "%j beside the fields is neither obeyed nor passed over",
  (line) => {
    const { entries, problems } = readLogText(entry("A", "yes, once it is signed", `${line}\n`));
    expect(entries[0].checks).toMatchObject([{ kind: "invalid" }]);
    expect(problems).toMatchObject([{ remedy: expect.stringContaining("indent it") }]);
  },
);

test("`any of:` ends the line, and a verdict of no overrides checks", () => {
  expect(readLogText(entry("A", "yes — one day, any of:\n  - flag: a\n  - flag: b")).entries[0].any).toBe(true);
  expect(readLogText(entry("A", "yes — if any of us agrees\n  - flag: a\n  - flag: b")).entries[0].any).toBe(false);
  expect(states(entry("A", "**No.**\n  - date: 2020-01-01") + entry("B", "yes"))).toEqual(["permanent", "unpinned"]);
});

test.each([
  [`${HEADING}\n- Context: a\n- Actor: b`, /log.md:1: .* lacks Action, Re-automatable. Add/],
  [`${HEADING}\nJust prose.`, /lacks Context/],
  ["## Rotate the key (2026-11-03)\nDo not automate.", /lacks Context/],
  [`## Rotate the key\n${body()}`, /has no date/],
  [`## 03/04/2026 Rotate the key\n${body()}`, /ambiguous/],
  [`${PLAIN}\nAnother task\n\n${body()}`, /log.md:10: .* twice/],
  [entry("A", "yes/no"), /neither yes nor no/],
  [entry("A", "nope\n  - date: 2020-01-01"), /neither yes nor no/],
  [entry("A", "yes", `\n${"long\n".repeat(20_000)}`), /over 64000 characters/],
])("a faulty entry stays off-limits and is reported (%#)", (text, message) => {
  expect(states(text)).toEqual(["incomplete"]);
  expect(problems(text)).toEqual([expect.stringMatching(message)]);
});

test("nothing is dropped in silence", () => {
  expect(problems("We moved DNS by hand.")).toEqual([expect.stringContaining("no entry that loop recognises")]);
  for (const opener of ["```", "<!--"]) {
    const text = `${entry("A")}\n${opener}\n${entry("B", "yes\n  ```sql\n  SELECT 1\n  ```")}`;
    expect(states(text)).toEqual(["permanent", "pinned"]);
    expect(problems(text)).toEqual([expect.stringContaining("never closed")]);
  }
});

test("clearings and amendments fold into their entry, in either order of the log", () => {
  const clears = entry("Cleared", "yes", "- Clears: `2026-11-02-A`\n");
  const amends = entry("Amended", "yes — flag: x", "- Amends: 2026-11-02-a\n");
  expect(states(entry("A") + amends + clears)).toEqual(["cleared"]);
  expect(states(clears + amends + entry("A"))).toEqual(["cleared"]);
  expect(states(entry("A") + clears + amends)).toEqual(["pinned"]);
  expect(states(entry("A") + entry("A") + clears)).toEqual(["permanent", "permanent"]);
  expect(states(entry("A b") + clears)).toEqual(["permanent"]);
  expect(states(`${entry("A")}\n## 2026-11-03 Cleared\n- Clears: 2026-11-02-a`)).toEqual(["permanent"]);
});
