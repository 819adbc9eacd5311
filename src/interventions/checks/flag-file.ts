import { resolve } from "node:path";
import { ErrorCode, type Provider, type ResolutionDetails } from "@openfeature/server-sdk";
import { readIfExists } from "../../lib/files/files.ts";
import { decode } from "../../lib/text/encoding.ts";
import { messageOf } from "../../lib/text/errors.ts";

/** An OpenFeature provider over a JSON file: `{ "name": value }`, or flagd's format without targeting. */
export function fileProvider(root: string, name: string): Provider {
  const flags = readFlags(root, name);
  const find = <T>(key: string, fallback: T): Promise<ResolutionDetails<T>> => {
    const fail = (errorCode: ErrorCode, errorMessage: string): Promise<ResolutionDetails<T>> =>
      Promise.resolve({ value: fallback, errorCode, errorMessage });
    if (!Object.hasOwn(flags, key)) return fail(ErrorCode.FLAG_NOT_FOUND, `${name} has no such flag`);
    const flag = flags[key];
    if (isRecord(flag) && (flag.state === "DISABLED" || flag.disabled === true))
      return Promise.resolve({ value: fallback, reason: "DISABLED" });
    if (isRecord(flag) && Object.keys(flag.targeting ?? {}).length > 0)
      return fail(
        ErrorCode.GENERAL,
        "its targeting is not supported in a file; point flags.ofrep at flagd, or set flags.provider",
      );
    const value = isRecord(flag) && isRecord(flag.variants) ? flag.variants[String(flag.defaultVariant)] : flag;
    if (typeof value === "object" || value === undefined) {
      return fail(ErrorCode.PARSE_ERROR, `in ${name} it must be true, false, a number or text`);
    }
    return Promise.resolve({ value: value as T });
  };
  return {
    metadata: { name: "file" },
    resolveBooleanEvaluation: find,
    resolveStringEvaluation: find,
    resolveNumberEvaluation: find,
    resolveObjectEvaluation: find,
  };
}

function readFlags(root: string, name: string): Record<string, unknown> {
  const bytes = readIfExists(resolve(root, name));
  if (!bytes) throw new Error(`${name} does not exist; create it, or set \`flags\` in the config`);
  let parsed: unknown;
  try {
    parsed = JSON.parse(decode(bytes).text);
  } catch (error) {
    const position = / at position \d+/.exec(messageOf(error))?.[0] ?? "";
    throw new Error(`${name} is not valid JSON${position}; it should look like { "new-billing": true }`, {
      cause: error,
    });
  }
  if (!isRecord(parsed)) throw new Error(`${name} must hold an object such as { "new-billing": true }`);
  return isRecord(parsed.flags) ? parsed.flags : parsed;
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
