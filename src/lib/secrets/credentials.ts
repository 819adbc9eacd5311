import type { Environment } from "../process/environment.ts";
import { isPlaceholder } from "./placeholders.ts";

export const HIDDEN = "[hidden]";
const SECRET_NAME = /KEY|TOKEN|SECRET|PASSW|CREDENTIAL|AUTH(?!OR)|WEBHOOK/i;
const URL_PASSWORD = /(:\/\/[^\s:/@]{0,200}:)([^\s/]{1,500})@/g;
const known = new Set<string>();

/**
 * Remembers a value that must never be shown. Short values, plain words, placeholders and paths are skipped:
 * hiding a password such as "postgres" everywhere would garble ordinary text.
 */
export function rememberCredential(value: string): void {
  if (value.length < 8 || isPlaceholder(value)) return;
  if (!/^(\/[\w./-]*|[a-z]{0,15}|\d{0,11})$/.test(value)) known.add(value);
}

export function passwordsIn(text: string): string[] {
  return [...text.matchAll(URL_PASSWORD)].flatMap(([, , password = ""]) => {
    try {
      return [password, decodeURIComponent(password)];
    } catch {
      return [password];
    }
  });
}

export function rememberCredentialsIn(variables: Environment): void {
  for (const [name, value = ""] of Object.entries(variables)) {
    if (SECRET_NAME.test(name)) rememberCredential(value);
    passwordsIn(value).forEach(rememberCredential);
  }
}

/** A long run of letters and digits, such as no word, version or model's name has. */
const TOKEN_SHAPE = /^(?![/~.]|\w+:\/\/)(?=\S*$).*?(?<![a-z\d])(?=[a-z]*\d)(?=\d*[a-z])[a-z\d]{16}/i;
const PLAIN_HEADER = /^(accept|content-type|user-agent)|version$/i;
/** "Bearer …", and the "name=value" of a query, an option or a command, or the "Name: value" of a header. */
const LABELLED = /\b(?:Bearer|Basic) +([\w.~+/=-]+)|(?<![\w-])([\w-]+)(?:=|: )["']?(?!Bearer |Basic )([\w.~+/=%-]+)/g;

/** Remembers the tokens in any JSON of Claude Code's: in `env` and `headers`, addresses, arguments and rules. */
export function rememberCredentialsInSettings(value: unknown, key = "", parentKey = ""): void {
  if (typeof value === "object" && value !== null) {
    for (const [name, inner] of Object.entries(value)) rememberCredentialsInSettings(inner, name, key);
    // An option and its value are two arguments.
    if (key === "args" && Array.isArray(value))
      rememberCredentialsInSettings(value.join(" ").replace(/(?<=(?:^| )--[\w-]+) (?!-)/g, "="));
  }
  if (typeof value !== "string") return;
  // "${NAME}" names a variable, and is not its value.
  if (!value.includes("${")) {
    if (parentKey === "headers" && !PLAIN_HEADER.test(key)) rememberCredential(value.replace(/^\w+ /, ""));
    if (parentKey === "env" && (SECRET_NAME.test(key) || TOKEN_SHAPE.test(value))) rememberCredential(value);
  }
  passwordsIn(value).forEach(rememberCredential);
  for (const [, bearer, name = "", labelled = ""] of value.matchAll(LABELLED)) {
    const candidate = bearer ?? (SECRET_NAME.test(name) ? labelled : "");
    if (/\d/.test(candidate)) rememberCredential(candidate);
  }
}

const SHORT_SECRET_NAME =
  /(^|[_.-])(PASS|PWD?|PAT|PIN|DSN|JWT|SALT|SIG|COOKIE|SESSION|LICENSE|PRIVATE)($|[_.-])|PASSPHRASE/i;

/** Whether a variable could hold a secret, by its name or its value. It errs towards yes. */
export function mayBeCredential(name: string, value: string): boolean {
  const isSecretName = (text: string): boolean => SECRET_NAME.test(text) || SHORT_SECRET_NAME.test(text);
  const labels = [...value.matchAll(/([\w.-]+)=|(?:^|\s)--?([\w.-]+)/g)].map(
    ([, label, option]) => label ?? option ?? "",
  );
  return (
    [name, ...labels].some(isSecretName) ||
    /:\/\/[^\s/]*@|\b(Bearer|Basic) |\n/.test(value) ||
    value.split(/[^A-Za-z\d]+/).some((word) => TOKEN_SHAPE.test(word)) ||
    /[\da-f]{8}(-[\da-f]{4}){3}-/i.test(value) ||
    knownCredentials().some((secret) => value.includes(secret))
  );
}

export function knownCredentials(): string[] {
  return [...known].sort((a, b) => b.length - a.length);
}

/** Hides remembered credentials and the password of any address. */
export function hideCredentials(text: string): string {
  return knownCredentials()
    .reduce((hidden, value) => hidden.replaceAll(value, HIDDEN), text)
    .replace(URL_PASSWORD, `$1${HIDDEN}@`);
}
