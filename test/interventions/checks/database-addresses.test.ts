import { mkdirSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { sqliteFile } from "../../../src/interventions/checks/database-addresses.ts";
import { scratch } from "../../support/world.ts";

test("SQLite: Prisma's and SQLAlchemy's addresses find their file, and an ambiguous address is an error", () => {
  const root = scratch();
  mkdirSync(`${root}/prisma`);
  for (const name of ["app.db", "prisma/dev.db"]) writeFileSync(`${root}/${name}`, "");
  const addresses = [
    "file:./dev.db",
    "sqlite:///app.db",
    "sqlite+aiosqlite:///./app.db",
    `sqlite://${root}/app.db`,
    `sqlite:///${root}/app.db`,
  ];
  expect(addresses.map((address) => sqliteFile(address, root).slice(root.length))).toEqual([
    "/prisma/dev.db",
    ...Array(4).fill("/app.db"),
  ]);
  writeFileSync(`${root}/dev.db`, "");
  expect(() => sqliteFile("file:./dev.db", root)).toThrow("dev.db or prisma/dev.db");
});
