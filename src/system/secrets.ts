import { HIDDEN, knownCredentials } from "./credentials.ts";

export interface Secret {
  /** Such as "github"; never the value. */
  kind: string;
  value: string;
  index: number;
}

const CHUNK_CHARS = 200_000;
/** Longer than a private key, so that none is split between two chunks. */
const OVERLAP_CHARS = 12_000;

type Scan = (text: string) => Promise<Secret[]>;
let loading: Promise<Scan> | undefined;

export function loadScanning(): Promise<Scan> {
  return (loading ??= loadScanner());
}

async function loadScanner(): Promise<Scan> {
  const [{ lintSource }, preset] = await Promise.all([
    import("@secretlint/core"),
    import("@secretlint/secretlint-rule-preset-recommend"),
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
      source: { content, filePath: "text.txt", ext: ".txt", contentType: "text" },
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

/** Finds what looks like a secret, and the credentials that loop itself was given. */
export async function findSecrets(text: string): Promise<Secret[]> {
  const found = knownCredentials()
    .map((value) => ({ kind: "a value from the environment", value, index: text.indexOf(value) }))
    .filter(({ index }) => index >= 0);
  if (text.length < 16) return found;
  const scan = await loadScanning();
  for (let start = 0; start < text.length; start += CHUNK_CHARS) {
    for (const secret of await scan(text.slice(start, start + CHUNK_CHARS + OVERLAP_CHARS))) {
      if (secret.index < CHUNK_CHARS && !isLocalExample(secret.value))
        found.push({ ...secret, index: start + secret.index });
    }
  }
  return found;
}

/** The address of a development database, as READMEs and `.env.example` files show it. */
function isLocalExample(value: string): boolean {
  return /^[\w+:]+\/\/[\w-]+:[a-z_-]{1,12}@(localhost|127\.0\.0\.1|[a-z]+)([:/]|$)/.test(value);
}

export async function redact(text: string): Promise<string> {
  const values = [...new Set((await findSecrets(text)).map(({ value }) => value))].filter(Boolean);
  return values.sort((a, b) => b.length - a.length).reduce((rest, value) => rest.replaceAll(value, HIDDEN), text);
}

/** Redacts every string in a JSON value. */
export async function redactAll<T>(value: T): Promise<T> {
  if (typeof value === "string") return (await redact(value)) as T;
  if (Array.isArray(value)) return (await Promise.all(value.map(redactAll))) as T;
  if (typeof value !== "object" || value === null) return value;
  const fields = Object.entries(value).map(
    async ([key, inner]) => [key, key === "base64" ? inner : await redactAll(inner)] as const,
  );
  return Object.fromEntries(await Promise.all(fields)) as T;
}
