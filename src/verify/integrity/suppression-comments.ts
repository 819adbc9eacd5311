import type { Change } from "../../adapters/git/changes.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import type { Finding } from "./finding.ts";
import { TEST_SYNTAXES, withoutComments } from "./test-syntax.ts";

const SOURCE = /\.([cm]?[jt]sx?|vue|svelte|astro|pyi?|go|rs|rb|java|kt|s?css|sh|php)$/;

/** Generators switch checkers off in what they write. Only the review can tell whether one wrote this. */
const NAMED_AS_GENERATED = /[._](gen|generated|pb2?)\.\w+$|(^|\/)_*generated_*\//;

/** Each switches a checker off for the whole of its file. */
const WHOLE_FILE = [
  /(?:\/\/+|\/\*+) *(?:@(?:ts-nocheck|noflow)|(?:istanbul|[cv]8) ignore file)\b/,
  /\/\/ *(?:deno-lint-ignore-file\s*$|biome-ignore-all (?:lint|format) *:)/,
  /^# *type: *ignore(?= *(?:#|$))/,
  /# *(?:mypy:(?:.*,)? *ignore[-_]errors(?! *= *[Ff0])|(?:ruff|flake8): *noqa\b(?! *:))/,
  /# *(?:pylint: *(?:skip-file|disable *= *all\b)|shellcheck disable=all\b)/,
  /#!\[allow\([^)]*\b(?:warnings|clippy::all)\b[^)]*\)\]/,
  /^\/\/ ?nolint(?::all)?(?= *(?:\/\/.*)?\npackage\b)/,
];
/** The start of a line, or the end of a directive such as "use strict" on it. */
const LEAD = String.raw`^[ \t]*(?:"";?[ \t]*)?`;
const FILE_SUPPRESSION = new RegExp(`${LEAD}(${WHOLE_FILE.map(({ source }) => source).join("|")})`, "gm");

/** Each switches a checker off until it is switched on again. */
const SPANS = [
  { off: /\/\*\s*(?:es|ox|style|ts)lint[-:]disable\s*(?:--[^*]*)?\*\//, on: /lint[-:]enable.*/ },
  { off: /# *rubocop:(?:disable|todo) all\b/, on: /rubocop:enable.*/ },
  { off: /\/[/*] *(?:istanbul|[cv]8) ignore start\b/, on: /ignore (?:stop|end)\b.*/ },
  { off: /\/[/*] *node:coverage disable\b/, on: /node:coverage enable.*/ },
].map(({ off, on }) => ({ off: new RegExp(`${LEAD}(${off.source})`, "gm"), on }));

/** These silence one rule, or one line. */
const LOCAL =
  /\b(?:(?:es|ox)lint-disable|biome-ignore|noqa|nolint|rubocop:disable|pylint: *disable|type: *ignore|(?:istanbul|[cv]8) ignore|node:coverage (?:disable|ignore))\b|@ts-(?:ignore|expect-error)|#!?\[allow\(|@SuppressWarnings/g;

/** Comments that switch a type checker or linter off. A file that has one already may move. */
export function silencedCheckers(changes: Change[]): Finding[] {
  const files = changes.filter(({ path }) => SOURCE.test(path));
  const moved = files.flatMap(({ path, before, after }) =>
    after === undefined ? fileSuppressionsIn(path, before) : [],
  );
  return files.flatMap(({ path, before, after }): Finding[] => {
    const had = before === undefined ? moved : fileSuppressionsIn(path, before);
    const added = fileSuppressionsIn(path, after).find((form) => !had.includes(form));
    const level = before === undefined && NAMED_AS_GENERATED.test(path) ? "doubtful" : "weakens";
    if (added !== undefined) return [{ path, level, what: `switches a checker off for the whole file (${added})` }];
    const more = (after?.match(LOCAL)?.length ?? 0) - (before?.match(LOCAL)?.length ?? 0);
    return more > 0 ? [{ path, level: "noted", what: "gains a comment or attribute that silences a checker" }] : [];
  });
}

function fileSuppressionsIn(path: string, text = ""): string[] {
  const { commentsAndStrings } = TEST_SYNTAXES.find(({ extension }) => extension.test(path)) ?? {};
  const withoutStrings = commentsAndStrings
    ? text.replace(commentsAndStrings, (part) => (/^["'`]/.test(part) ? '""' : part))
    : text;
  const hasCode = (part: string): boolean => /\w/.test(withoutComments(path, part.replace(/^#!.*/, "")));
  const spans = SPANS.flatMap(({ off, on }) =>
    [...withoutStrings.matchAll(off)].filter(({ index }, nth) => {
      const rest = withoutStrings.slice(index);
      const end = on.exec(rest);
      if (!end) return true;
      return nth === 0 && !hasCode(withoutStrings.slice(0, index)) && !hasCode(rest.slice(end.index + end[0].length));
    }),
  );
  return [...withoutStrings.matchAll(FILE_SUPPRESSION), ...spans].map(([, form = ""]) => clip(oneLine(form), 60));
}
