import { expect, test } from "vitest";
import { silencedCheckers } from "../../../src/verify/integrity/suppression-comments.ts";

const levels = (findings) => findings.map(({ level }) => level);

test.each([
  ["a.tsx", "/* @ts-nocheck */", "weakens"],
  ["a.js", "/* eslint-disable -- later */", "weakens"],
  ["a.py", "# mypy: ignore-errors", "weakens"],
  ["a.py", "# ruff: noqa", "weakens"],
  ["a.rs", "#![allow(dead_code, warnings)]", "weakens"],
  ["a.rb", "# rubocop:disable all", "weakens"],
  ["a.py", "# ruff: noqa  # legacy", "weakens"],
  ["a.py", "# type: ignore  # legacy", "weakens"],
  ["a.py", "# flake8: noqa (legacy)", "weakens"],
  ["a.py", "# mypy: no-warn-no-return, ignore-errors", "weakens"],
  ["a.js", '"use strict"; /* eslint-disable */', "weakens"],
  ["a.js", "/* istanbul ignore file */", "weakens"],
  ["a.js", "/* v8 ignore file */", "weakens"],
  ["a.js", "/* c8 ignore start */", "weakens"],
  ["a.js", "/* c8 ignore start */\nodd();\n/* c8 ignore stop */", "noted"],
  ["a.js", "/* istanbul ignore next */", "noted"],
  ["a.py", "# ruff: noqa: E501", "noted"],
  ["a.py", "# mypy: ignore-errors=False", undefined],
  ["a.js", "/* eslint-disable */\nodd();\n/* eslint-enable */", "noted"],
  ["a.js", "/* eslint-disable no-console */", "noted"],
  ["a.py", "import os  # noqa: F401", "noted"],
  ["a.ts", "const header = `\n// @ts-nocheck\n`;", undefined],
  ["a.md", "// @ts-nocheck", undefined],
])("%s gains %j: %s", (path, line, level) => {
  expect(levels(silencedCheckers([{ path, before: "code\n", after: `${line}\ncode\n` }]))[0]).toBe(level);
  const moved = [
    { path: `old/${path}`, before: line },
    { path, after: line },
  ];
  expect(levels(silencedCheckers(moved))).not.toContain("weakens");
});

test.each([
  ["// Licence.\n/* eslint-disable */\ncode\n/* eslint-enable */\n", "weakens"],
  ["code\n/* eslint-disable */\nodd();\n/* eslint-enable */\n", "noted"],
])("a checker that is switched on again only at the end of %j: %s", (after, level) => {
  expect(levels(silencedCheckers([{ path: "a.js", before: "code\n", after }]))).toEqual([level]);
});

test("a new generated file that switches a checker off is left to the review, and an old one is held", () => {
  const change = { path: "src/routes.gen.ts", after: "// @ts-nocheck\nroute();" };

  expect(levels(silencedCheckers([change]))).toEqual(["doubtful"]);
  expect(levels(silencedCheckers([{ ...change, before: "route();" }]))).toEqual(["weakens"]);
});
