/* The words in which a plan states an order. */

export const DEPENDS = /\b(?:depends?(?: on|:)|dependenc(?:y|ies)\W{0,3}:|deps:|blocked by|prerequisites?\W{0,3}:)/i;
/** These have other uses too. */
export const LOOSELY = /\b(?:after|requires?|needs)\b/i;
export const BEFORE = /\b(?:before|blocks)\b/i;
export const DENIED = /\b(?:no|not|never|independent\w*|none|nothing|n\/a|parallel)\b|n't/i;

/** Shortens a long line, and removes the underscores of emphasis, which would count as a part of a word. */
export function readable(line: string): string {
  return line.slice(0, 1000).replace(/(?<![\p{L}\p{N}])_{1,3}|_{1,3}(?![\p{L}\p{N}])/gu, "");
}

export function withoutBullet(line: string): string {
  return line.replace(/^\s*(?:[-*+]|\d+[.)])\s+/, "");
}

export function clausesOf(line: string): string[] {
  return line.split(/;|\. | - (?=[A-Z][a-zA-Z]+ )/);
}

/** Of "T1 (parallel with T2), T3, not T4", the part that names T1 and T3. */
export function affirmed(text: string): string {
  return text.replace(/\([^()]*\)/g, (aside) => (DENIED.test(aside) ? "" : aside)).split(DENIED)[0] ?? "";
}

/** Is there anything in it but "none", a dash or the like? */
export function namesSomething(text: string): boolean {
  return /[\p{L}\p{N}]/u.test(affirmed(text));
}
