const LOCKFILE =
  /[.-]lock(b|file|\.json|\.ya?ml|\.hcl|\.toml)?$|(^|\/)(npm-shrinkwrap\.json|go(\.work)?\.sum|Package\.resolved)$/;

export function isLockfile(path: string): boolean {
  return LOCKFILE.test(path);
}
