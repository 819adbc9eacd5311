import { LOG } from "../../support/world.ts";

export const intervene = (who, title, ...more) =>
  who.loop("intervene", title, "--context", "c", "--action", "a", "--re-automatable", "yes", ...more);
export const headings = (remote, ref = "loop/log") =>
  remote.git("show", `${ref}:${LOG}`).match(/(?<=^## \d\S+ — ).*/gm);
export const states = async (who) =>
  (await who.loop("triggers", "--dry-run", "--json")).json.entries.map(({ title, state }) => `${title} ${state}`);
