import { posix } from "node:path";
import { shellQuote } from "../../../lib/text/text.ts";
import type { FileView } from "./file-view.ts";

/** One command, in a folder given from the repository's root. */
export interface Call {
  program: string;
  args: string[];
  dir: string;
}

/** The part of a file that says what a command runs. */
export interface Definition {
  path: string;
  /** Such as `the script "lint"`; undefined for a whole file. */
  name?: string;
  text: string;
}

/** Something that a command leads to. */
export interface NextScript {
  dir: string;
  /** Shell texts, each run in a shell of its own. None where there is nothing further to follow. */
  run: string[];
  definition?: Definition;
}

/**
 * Gives the scripts that a command runs. An empty list means that it runs some that could not be found, and undefined
 * that it is an ordinary program, as `npm ci` is.
 */
export type Follower = (call: Call, files: FileView) => NextScript[] | undefined;

export interface Arguments {
  operands: string[];
  /** What follows `--`, or the last operand that the program reads itself. */
  passedOn: string[];
  has: (option: RegExp) => boolean;
  valuesOf: (option: RegExp) => string[];
}

/** Stands for the repository's root in absolute paths. */
export const ROOT = "/repository";

/** `valued` matches the options that take the next word as their value. */
export function parseArguments(
  args: string[],
  valued: RegExp,
  isLast: (operands: string[]) => boolean = () => false,
): Arguments {
  const operands: string[] = [];
  const options: [name: string, value: string | undefined][] = [];
  const rest = [...args];
  for (let arg = rest.shift(); arg !== undefined && arg !== "--"; arg = rest.shift()) {
    const [name = "", value] = arg.split(/=(.*)/s);
    if (arg.startsWith("-")) options.push([name, value ?? (valued.test(name) ? rest.shift() : undefined)]);
    else if (operands.push(arg) > 0 && isLast(operands)) break;
  }
  return {
    operands,
    passedOn: rest[0] === "--" ? rest.slice(1) : rest,
    has: (option) => options.some(([name]) => option.test(name)),
    valuesOf: (option) => options.flatMap(([name, value]) => (option.test(name) ? (value ?? []) : [])),
  };
}

/** A path as a command in `dir` means it, from the repository's root. */
export function pathFrom(dir: string, path = "."): string {
  return posix.relative(ROOT, posix.resolve(ROOT, dir, path)) || ".";
}

/** A command line that a shell reads back as these words. */
export function commandLine(words: string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : shellQuote(word))).join(" ");
}
