import { findNodeAtLocation, parseTree, type Node } from "jsonc-parser";
import type { Style } from "./style.ts";

/**
 * JSON text with an item added to the list at `path`, which is made where it is missing. Everything else stays as
 * it was written, comments included: printing the whole anew would undo the work of the project's formatter.
 */
export function addToList(text: string, path: string[], item: unknown, style: Style): string {
  const tree = parseTree(text);
  if (!tree) return text;
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? style.indent;
  const eol = text.includes("\r\n") ? "\r\n" : "\n";
  let depth = path.length;
  while (!findNodeAtLocation(tree, path.slice(0, depth))) depth--;
  const target = findNodeAtLocation(tree, path.slice(0, depth)) ?? tree;
  const [key, ...inner] = path.slice(depth);
  const value = key === undefined ? item : inner.reduceRight<unknown>((nested, name) => ({ [name]: nested }), [item]);
  const printed = typeof item === "string" ? JSON.stringify(value) : JSON.stringify(value, null, indent);
  const member = key === undefined ? printed : `${JSON.stringify(key)}: ${printed}`;

  const end = (node: Node): number => node.offset + node.length;
  const source = (node: Node): string => text.slice(node.offset, end(node));
  // A formatter expands every ancestor of a multi-line value, so an ancestor written on one line is expanded first.
  const ancestors = path.slice(0, depth).map((_, at) => findNodeAtLocation(tree, path.slice(0, at)));
  const inlineAncestor = member.includes("\n")
    ? ancestors.find((node) => node && !source(node).includes("\n"))
    : undefined;
  const parent = inlineAncestor ?? target;
  const lineStart = text.lastIndexOf("\n", parent.offset) + 1;
  const margin = /^[ \t]*/.exec(text.slice(lineStart))?.[0] ?? "";
  const newLine = eol + margin + indent;
  const added = newLine + member.replaceAll("\n", newLine);
  const members = parent.children ?? [];
  const last = members.at(-1);
  const replace = (content: string): string => text.slice(0, parent.offset) + content + text.slice(end(parent));
  if (last && source(parent).includes("\n")) return `${text.slice(0, end(last))},${added}${text.slice(end(last))}`;
  const oneLine = `[${[...members.map(source), member].join(", ")}]`;
  const fits = parent.offset - lineStart + oneLine.length < style.width;
  if (!inlineAncestor && parent.type === "array" && fits && !oneLine.includes("\n")) return replace(oneLine);
  const [open, close] = parent.type === "array" ? ["[", "]"] : ["{", "}"];
  const lines = [...members.map((node) => newLine + source(node)), ...(inlineAncestor ? [] : [added])];
  const opened = replace(`${open}${lines.join()}${eol}${margin}${close}`);
  return inlineAncestor ? addToList(opened, path, item, style) : opened;
}
