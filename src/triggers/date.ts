import { today } from "../text/time.ts";
import type { CheckContext, CheckOf, Sighting } from "./check.ts";

export function evaluate({ day }: CheckOf<"date">, { config }: CheckContext): Sighting {
  const passed = today(config.timezone) >= day;
  return { passed, detail: `${day} has ${passed ? "come" : "not come"}` };
}
