import { BACKLOG, backlog, world } from "./world.ts";

export const PRIVATE = "private.txt";

/** A backlog, and on top of it a commit with a file that the owner will want out of the history. */
export async function withPrivateFile(...titles) {
  const w = await world({ files: { [BACKLOG]: backlog(...titles) } });
  w.commit({ [PRIVATE]: "not for the history\n" });
  return w;
}
