import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { HIDDEN, knownCredentials } from "./credentials.ts";
import { isExampleAddress } from "./placeholders.ts";

export interface Secret {
  /** Such as "github"; never the value. */
  kind: string;
  value: string;
  index: number;
}

export const FROM_ENVIRONMENT = "a value from the environment";

const CHUNK_CHARS = 200_000;
/** Longer than a private key, so that none is split between two chunks. */
const OVERLAP_CHARS = 12_000;
/** Between texts that are scanned as one. No rule's pattern runs through both a line break and a NUL. */
const BOUNDARY = "\n\0\n";

type Scan = (text: string) => Promise<Secret[]>;
let loading: Promise<Scan> | undefined;

function loadScannerOnce(): Promise<Scan> {
  return (loading ??= loadScanner());
}

async function loadScanner(): Promise<Scan> {
  const [{ lintSource }, preset] = await Promise.all([
    import("@secretlint/core"),
    import("@secretlint/secretlint-rule-preset-recommend"),
    silenceProfiler(),
  ]);
  // Without the rule that obeys `secretlint-disable` comments.
  const rules = preset.rules
    .filter(({ meta }) => !meta.id.endsWith("filter-comments"))
    .map((rule) => ({
      id: rule.meta.id,
      rule,
      options: rule.meta.id.endsWith("-aws") ? { enableIDScanRule: true } : {},
    }));
  return async (content) => {
    const { messages } = await lintSource({
      // secretlint would drop a byte order mark, and report every range one short.
      source: { content: content.replace(/^\ufeff/, " "), filePath: "text.txt", ext: ".txt", contentType: "text" },
      options: { config: { rules }, noPhysicFilePath: true },
    });
    // secretlint's own message quotes the secret, so only the rule's name is taken from it.
    return messages.map(({ ruleId, range: [start, end], data }) => {
      // Some rules report a range that is off, but give the value.
      const reported = Object.values(data ?? {}).filter(
        (value) => typeof value === "string" && value.length >= 16,
      ) as string[];
      const value = reported.find((candidate) => content.includes(candidate, start)) ?? content.slice(start, end);
      return { kind: ruleId.replace(/^.*rule-/, ""), value, index: content.indexOf(value, start) };
    });
  };
}

/**
 * secretlint's profiler keeps some sixty marks of every scan for ever, and searches them all for each new one.
 * It has no switch. It is resolved from the core, since only the core's own copy matters.
 */
async function silenceProfiler(): Promise<void> {
  const core = createRequire(import.meta.url).resolve("@secretlint/core");
  const profiler = pathToFileURL(createRequire(core).resolve("@secretlint/profiler"));
  const { secretLintProfiler } = (await import(profiler.href)) as { secretLintProfiler: { mark: () => void } };
  secretLintProfiler.mark = () => undefined;
}

/** Finds what looks like a secret, and the credentials that loop itself was given. */
export async function findSecrets(text: string): Promise<Secret[]> {
  const found = knownCredentials()
    .map((value) => ({ kind: FROM_ENVIRONMENT, value, index: text.indexOf(value) }))
    .filter(({ index }) => index >= 0);
  if (text.length < 16) return found;
  const scan = await loadScannerOnce();
  for (let start = 0; start < text.length; start += CHUNK_CHARS) {
    for (const secret of await scan(text.slice(start, start + CHUNK_CHARS + OVERLAP_CHARS))) {
      if (secret.index < CHUNK_CHARS && !isExampleAddress(secret.value))
        found.push({ ...secret, index: start + secret.index });
    }
  }
  return found;
}

/** Scans a text, and gives a function that hides what was found there. */
async function redactorFor(scanned: string): Promise<(text: string) => string> {
  const values = [...new Set((await findSecrets(scanned)).map(({ value }) => value))].filter(Boolean);
  values.sort((a, b) => b.length - a.length);
  return (text) => values.reduce((redacted, value) => redacted.replaceAll(value, HIDDEN), text);
}

export async function redact(text: string): Promise<string> {
  return (await redactorFor(text))(text);
}

/** Redacts every string in a JSON value. They are scanned together, since a patch has one for each line. */
export async function redactAll<T>(value: T): Promise<T> {
  const texts = new Set<string>();
  mapStrings(value, (text) => texts.add(text));
  return mapStrings(value, await redactorFor([...texts].join(BOUNDARY))) as T;
}

function mapStrings(value: unknown, change: (text: string) => unknown): unknown {
  if (typeof value === "string") return change(value);
  if (Array.isArray(value)) return value.map((item) => mapStrings(item, change));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [key, key === "base64" ? inner : mapStrings(inner, change)]),
  );
}
