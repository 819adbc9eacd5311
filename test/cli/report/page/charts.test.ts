import { expect, test } from "vitest";
import { dependenceOverTime } from "../../../../src/cli/report/page/charts.ts";

test("open and reclaimed entries are counted day by day", () => {
  const entries = [
    { date: "2026-11-01", cleared: { date: "2026-11-03", reopen: true } },
    { date: "2026-11-02", cleared: { date: "2026-11-04", reopen: false } },
    { date: "2026-11-02" },
  ];
  expect(
    dependenceOverTime(entries, "2026-11-04")
      .slice(-5)
      .map(({ open, reclaimed }) => `${open}/${reclaimed}`),
  ).toEqual(["0/0", "1/0", "3/0", "2/1", "1/1"]);
});

test("years of entries are sampled down to about sixty points, which end today", () => {
  const points = dependenceOverTime([{ date: "2020-01-01" }], "2026-11-04");
  expect(points.length).toBeLessThanOrEqual(61);
  expect(points[0].open).toBe(0);
  expect(points.at(-1)).toEqual({ day: "2026-11-04", open: 1, reclaimed: 0 });
});
