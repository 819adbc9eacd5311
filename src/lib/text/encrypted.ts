import { UserError } from "./errors.ts";

/** Is this a file as git-crypt stores it, and as a locked checkout has it? */
export function isEncrypted(bytes: Buffer): boolean {
  return bytes.toString("latin1", 0, 10) === "\0GITCRYPT\0";
}

export function stillEncrypted(file: string): UserError {
  return new UserError(`${file} is encrypted, and the repository is locked.`, "Run `git-crypt unlock`.");
}
