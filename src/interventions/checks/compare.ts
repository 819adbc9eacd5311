import { clip, oneLine } from "../../lib/text/text.ts";
import type { Comparison, Literal, Observation } from "./check.ts";
import { describeComparison } from "./describe.ts";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const FALSE = /^(|false|f|no|off|nan)$/i;
const TRUE = /^(true|t|yes|on)$/i;

/** Judges a value from a database, a flag or a JSON reply. Undefined is "no row" or "nothing there". */
export function judge(value: Literal | undefined, compare: Comparison | undefined, absent: string): Observation {
  if (value === undefined) return { passed: false, detail: absent };
  const isText = typeof value === "string" && !NUMBER.test(value);
  const seen = `saw ${isText ? JSON.stringify(clip(oneLine(value), 60)) : clip(String(value), 60)}`;
  if (!compare) return { passed: isTruthy(value), detail: seen };
  const passed = meetsComparison(value, compare);
  return { passed, detail: `${seen}, ${passed ? "which is" : "needs"}${describeComparison(compare)}` };
}

function isTruthy(value: Literal): boolean {
  const text = String(value ?? "").trim();
  return NUMBER.test(text) ? Number(text) !== 0 : !FALSE.test(text);
}

function meetsComparison(value: Literal, { operator, value: wanted }: Comparison): boolean {
  if (wanted === null) return operator === (value === null ? "=" : "!=");
  if (value === null) return false;
  const order = ordering(String(value).normalize().trim(), wanted, operator === "=" || operator === "!=");
  return { "=": order === 0, "!=": order !== 0, ">": order > 0, ">=": order >= 0, "<": order < 0, "<=": order <= 0 }[
    operator
  ];
}

/** A value of another type than the check expects is an error: "N/A" is not proof that a count is `!= 0`. */
function ordering(text: string, wanted: string | number | boolean, equality: boolean): number {
  const mismatch = (type: string): Error =>
    new Error(`saw ${JSON.stringify(clip(oneLine(text), 60))}, which is not ${type}`);
  if (typeof wanted === "boolean") {
    if (!NUMBER.test(text) && !TRUE.test(text) && !FALSE.test(text)) throw mismatch("true or false");
    return Number(isTruthy(text)) - Number(wanted);
  }
  const other = String(wanted).normalize();
  const whole = [text, other].every((number) => /^-?\d+$/.test(number));
  if (whole) return Math.sign(Number(BigInt(text) - BigInt(other)));
  if (NUMBER.test(text) && NUMBER.test(other) && (typeof wanted === "number" || !equality)) {
    return Math.sign(Number(text) - Number(other));
  }
  if (typeof wanted === "number") throw mismatch("a number");
  return text === other ? 0 : text < other ? -1 : 1;
}
