import { lstatSync, rmSync } from "node:fs";
import { execaSync } from "execa";

/** Deletes as much of a file or folder as the user may, read-only folders included. False if something is left. */
export function removeAll(path: string): boolean {
  try {
    rmSync(path, { recursive: true, force: true });
    return true;
  } catch {
    unlockFolders(path);
    // Unlike `rmSync`, it carries on after a file that it cannot delete.
    execaSync("rm", ["-rf", "--", path], { reject: false, stdio: "ignore" });
    return lstatSync(path, { throwIfNoEntry: false }) === undefined;
  }
}

/** Makes the user's folders below an absolute path writable. Files stay as they are, since they may be hard links. */
export function unlockFolders(path: string): void {
  const grant = "-type d ! -perm -u=rwx -exec chmod u+rwx {} ;".split(" ");
  execaSync("find", [path, ...grant], { reject: false, stdio: "ignore" });
}
