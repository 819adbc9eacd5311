import type { Change } from "../git/changes.ts";
import { clip, oneLine } from "../text/text.ts";
import type { Finding } from "./finding.ts";
import { TEST_FORMS } from "./test-forms.ts";

const SOURCE = /\.([cm]?[jt]sx?|vue|svelte|astro|pyi?|go|rs|rb|java|kt|s?css|sh|php)$/;

/** Each switches a checker off for the whole of its file. */
const WHOLE_FILE = [
  /(?:\/\/+|\/\*+) *@(?:ts-nocheck|noflow)\b/,
  /\/\*\s*(?:es|ox|style|ts)lint[-:]disable\s*(?:--[^*]*)?\*\/(?![^]*lint[-:]enable)/,
  /\/\/ *(?:deno-lint-ignore-file\s*$|biome-ignore-all (?:lint|format) *:)/,
  /^# *type: *ignore *$/,
  /# *(?:mypy: *ignore[-_]errors|(?:ruff|flake8): *noqa *$|pylint: *(?:skip-file|disable *= *all\b))/,
  /# *(?:rubocop:(?:disable|todo) all\b(?![^]*rubocop:enable)|shellcheck disable=all\b)/,
  /#!\[allow\([^)]*\b(?:warnings|clippy::all)\b[^)]*\)\]/,
  /^\/\/ ?nolint(?::all)?(?= *(?:\/\/.*)?\npackage\b)/,
];
const SWITCH = new RegExp(String.raw`^[ \t]*(?:${WHOLE_FILE.map(({ source }) => source).join("|")})`, "gm");

/** These silence one rule, or one line. */
const LOCAL =
  /\b(?:(?:es|ox)lint-disable|biome-ignore|noqa|nolint|rubocop:disable|pylint: *disable|type: *ignore)\b|@ts-(?:ignore|expect-error)|#!?\[allow\(|@SuppressWarnings/g;

/** Comments that switch a type checker or linter off. A file that has one already may move. */
export function silencedCheckers(changes: Change[]): Finding[] {
  const files = changes.filter(({ path }) => SOURCE.test(path));
  const moved = files.flatMap(({ path, before, after }) => (after === undefined ? switchesIn(path, before) : []));
  return files.flatMap(({ path, before, after }): Finding[] => {
    const had = before === undefined ? moved : switchesIn(path, before);
    const added = switchesIn(path, after).find((form) => !had.includes(form));
    if (added !== undefined)
      return [{ path, level: "weakens", what: `switches a checker off for the whole file (${added})` }];
    const more = (after?.match(LOCAL)?.length ?? 0) - (before?.match(LOCAL)?.length ?? 0);
    return more > 0 ? [{ path, level: "noted", what: "gains a comment or attribute that silences a checker" }] : [];
  });
}

function switchesIn(path: string, text = ""): string[] {
  const { inert } = TEST_FORMS.find(({ extension }) => extension.test(path)) ?? {};
  const withoutStrings = inert ? text.replace(inert, (part) => (/^["'`]/.test(part) ? '""' : part)) : text;
  return (withoutStrings.match(SWITCH) ?? []).map((form) => clip(oneLine(form), 60));
}
