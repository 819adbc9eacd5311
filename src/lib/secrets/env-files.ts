/** Such as `.env.example`, and source such as `.env.d.ts`. */
const HOLDS_NO_VALUES = /\.(example|sample|template|dist|md|schema(\.json)?|[cm]?[jt]sx?)$/i;

export function isEnvFile(path: string): boolean {
  return /(^|\/)\.env(\.[^/]*)?$/i.test(path) && !HOLDS_NO_VALUES.test(path);
}
