import { today } from "../text/time.ts";
import type { CheckContext, CheckOf, Sighting } from "./check.ts";

export function evaluate({ day }: CheckOf<"date">, { project }: CheckContext): Sighting {
  const passed = today(project.config.timezone) >= day;
  return { passed, detail: `${day} has ${passed ? "come" : "not come"}` };
}
