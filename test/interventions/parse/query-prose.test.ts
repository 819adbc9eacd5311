import { execa } from "execa";
import { expect, test } from "vitest";
import { entry, LOG, world } from "../../support/world.ts";
import { checksOf } from "./checks-of.ts";

const Q = "`SELECT count(*) FROM refunds;`";

test.each([
  [`yes. Reopen when ${Q} is no longer 0.`, "!= 0"],
  [`yes, once ${Q} becomes non-zero on production`, "!= 0"],
  [`not yet: ${Q} goes above zero`, "> 0"],
  [`yes — when ${Q} returns rows. The vendor promised it for 2027.`, undefined],
  [`yes — sql: ${Q} is greater than 0`, "> 0"],
  [`yes — when ${Q} returns more than 0 rows`, "> 0"],
  [`yes — wait until ${Q} > 5 in production. It had 3 in March 2026.`, "> 5"],
  [`yes — once the runner no longer drops codes\n  - sql: ${Q}`, undefined],
  ["yes — at least 100 orders\n  - sql: `SELECT count(*) >= 100 FROM orders`", undefined],
  ["yes — a run is under 200 ms\n  - sql: `SELECT count(*) FROM runs WHERE ms < 200`", undefined],
  [`yes — once the codes arrive: ${Q}`, undefined],
  [`조건부 예. 확인 쿼리: ${Q} 결과가 0이 아닌 때 다시 연다.`, "!= 0"],
  [`예. ${Q} 값이 0보다 크면 재개한다`, "> 0"],
  [`예. ${Q} 행이 나오면 다시 연다`, undefined],
])("%s is read", (trigger, comparison) => {
  expect(
    checksOf(trigger).map(({ kind, compare }) => [kind, compare && `${compare.operator} ${compare.value}`]),
  ).toEqual([["sql", comparison]]);
});

test.each([
  `${Q} is 0`,
  `${Q} no longer returns rows`,
  `${Q} stops returning rows`,
  `${Q} is not above zero`,
  `${Q} dries up`,
  `${Q} is at least 100`,
  `${Q} is above zero for a week`,
  `${Q} is no longer 0. It must reach fifty or 100.`,
  `${Q} is above 0.5`,
  `unless ${Q} returns rows`,
  `while ${Q} > 0`,
  `no old rows remain: ${Q}`,
  `there are 100 of them: ${Q}`,
  `sql: ${Q} (should be gone)`,
  `${Q} 결과가 0일 때`,
  `${Q} 결과가 100건 이상이면`,
  `${Q} 결과가 없으면`,
  `${Q} 행이 나오지 않으면`,
  `${Q} 10보다 크면`,
  `${Q} > 1 million`,
  `${Q} > 1 000`,
  `${Q} > 0 and < 2`,
  `${Q} > 0 means still blocked`,
  `we wait if ${Q} > 0`,
  `we have 2000 users: ${Q}`,
  `${Q} (target: 99.5)`,
  `${Q} (min:50)`,
  `${Q} — wait for 1.5M`,
  `six buy: ${Q}`,
  `고객이 백 명이 되면 ${Q}`,
  `${Q} returns rows, which means we must wait`,
  `${Q} 결과가 있으면 아직 기다린다`,
  `the queue is clear: ${Q}`,
  `${Q} (should be null)`,
  `there are at least 100 orders, sql: ${Q}`,
  `this returns 0:\n  - ${Q}`,
  `${Q}\n  - must be 0`,
  `${Q}\n\n  It must reach 100.`,
  `100건 이상이면\n  - sql: ${Q}`,
  "this returns no rows:\n  ```sql\n  SELECT 1 FROM jobs\n  ```",
])("yes, once %s is never passed on a guess", (rest) => {
  expect(checksOf(`yes, once ${rest}`)).toMatchObject([{ kind: "invalid" }]);
});

test("the amend line that is offered can be pasted, and triggers shows each comparison", async () => {
  const w = await world({
    config: { databases: { default: "sqlite:app.db" } },
    files: {
      "app.db": "",
      [LOG]: entry("A", "yes, once `SELECT length('it''s')` is at least 100") + entry("B", "yes — `SELECT 0`"),
    },
  });
  const { stdout, stderr } = await w.loop("triggers");
  expect(stdout).toContain("`SELECT 0` (passes if true, or not 0)");
  await execa("/bin/sh", ["-c", /loop amend .*/.exec(stderr)[0]], { cwd: w.root, env: w.env, extendEnv: false });
  expect((await w.loop("triggers")).stdout).toContain(">= 100 → saw 4");
});
