import type { Environment } from "./environment.ts";

export const HIDDEN = "[hidden]";
const SECRET_NAME = /KEY|TOKEN|SECRET|PASSW|CREDENTIAL|AUTH(?!OR)|WEBHOOK/i;
const URL_PASSWORD = /(:\/\/[^\s:/@]{0,200}:)([^\s/]{1,500})@/g;
const known = new Set<string>();

/**
 * Remembers a value that must never be shown. Short values, plain words and paths are passed over:
 * hiding a password such as "postgres" everywhere would garble ordinary text.
 */
export function rememberCredential(value: string): void {
  if (value.length >= 8 && !/^(\/[\w./-]*|[a-z]{0,15}|\d{0,11})$/.test(value)) known.add(value);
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

export function knownCredentials(): string[] {
  return [...known].sort((a, b) => b.length - a.length);
}

/** Hides remembered credentials and the password of any address. */
export function hideCredentials(text: string): string {
  return knownCredentials()
    .reduce((rest, value) => rest.replaceAll(value, HIDDEN), text)
    .replace(URL_PASSWORD, `$1${HIDDEN}@`);
}
