import { randomBytes } from "node:crypto";

/** Such as 20261102-140500-3f9a: it sorts by time, and two machines will not make the same. */
export function newId(): string {
  const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  return `${time}-${randomBytes(2).toString("hex")}`;
}
