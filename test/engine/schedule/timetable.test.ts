import { describe, expect, test } from "vitest";
import { cronFields, isDue, plainFields, timetable } from "../../../src/engine/schedule/timetable.ts";

describe("timetable", () => {
  test("keeps its local time when daylight saving starts", () => {
    const times = timetable("0 9 * * *", "Europe/Berlin").next(2, Date.parse("2027-03-27T00:00:00Z"));

    expect(times).toEqual([Date.parse("2027-03-27T08:00:00Z"), Date.parse("2027-03-28T07:00:00Z")]);
  });

  test.each([
    ["61 * * * *", "not usable"],
    ["0 0 30 2 *", "never comes"],
    ["2099-01-01T03:00:00", "not usable"],
  ])("refuses %j", (expression, message) => {
    expect(() => timetable(expression, "UTC")).toThrow(message);
  });
});

describe("plainFields, for a scheduler in UTC", () => {
  test.each([
    { expression: "@daily", zone: "UTC", cron: "0 0 * * *", exact: true },
    { expression: "*/20 9-11 * JAN MON", zone: "UTC", cron: "0,20,40 9,10,11 * 1 1", exact: true },
    { expression: "15 * * * *", zone: "Asia/Kolkata", cron: "45 * * * *", exact: true },
    { expression: "0 3 * * *", zone: "Europe/Berlin", cron: "0 * * * *", exact: false },
    // Daylight saving moves this zone by half an hour.
    { expression: "0 * * * *", zone: "Australia/Lord_Howe", cron: "0,30 * * * *", exact: false },
    { expression: "0 3 L * *", zone: "UTC", cron: "0 3 * * *", exact: false },
    { expression: "0 3 * * 5#2", zone: "UTC", cron: "0 3 * * *", exact: false },
  ])("$expression in $zone becomes $cron, exact: $exact", ({ expression, zone, cron, exact }) => {
    const plain = plainFields(timetable(expression, zone), "UTC");

    expect(cronFields(plain.fields)).toBe(cron);
    expect(plain.exact).toBe(exact);
  });

  test("refuses a schedule with seconds", () => {
    expect(() => plainFields(timetable("30 * * * * *", "UTC"), "UTC")).toThrow("do not count seconds");
  });
});

describe("isDue, for 03:00 in Berlin", () => {
  const table = timetable("0 3 * * *", "Europe/Berlin");

  test.each([
    { when: "at its time in summer", now: "2027-07-01T01:00:01Z", due: true },
    { when: "at its time in winter", now: "2027-01-01T02:00:01Z", due: true },
    { when: "an hour early", now: "2027-01-01T01:00:01Z", due: false },
    { when: "89 minutes late", now: "2027-07-01T02:29:00Z", due: true },
    { when: "91 minutes late", now: "2027-07-01T02:31:00Z", due: false },
    { when: "after a run", now: "2027-07-01T02:00:01Z", lastRun: "2027-07-01T01:05:00Z", due: false },
    { when: "with a last run in the future", now: "2027-07-01T01:00:01Z", lastRun: "2030-01-01T00:00:00Z", due: true },
  ])("is $due $when", ({ now, lastRun, due }) => {
    expect(isDue(table, lastRun && Date.parse(lastRun), Date.parse(now))).toBe(due);
  });
});
