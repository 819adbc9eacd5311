import type { Config } from "../../model/config/schema.ts";
import { titleKey, words } from "../../lib/text/text.ts";

const FIELDS = {
  context: ["Context", "컨텍스트"],
  actor: ["Actor", "수행 주체"],
  action: ["Action", "Actions", "Action taken", "수행 내용"],
  reautomatable: ["Re-automatable", "Automatable", "Re-automate", "다음에 자동화할 수 있는가"],
  /** Read as more of the Re-automatable field. */
  trigger: ["Trigger", "Triggers", "Check", "Checks", "When", "트리거"],
  paths: ["Paths", "Path"],
  tasks: ["Tasks", "Task"],
  proposed: ["Proposed check"],
  /** A condition that the writer could not leave in Re-automatable, where it would read as a check. */
  words: ["In words"],
  id: ["Id"],
  clears: ["Clears"],
  amends: ["Amends"],
  reopen: ["Reopen"],
  allow: ["Allow"],
  format: ["Format"],
};

const VERDICTS = {
  yes: [
    "yes",
    "y",
    "true",
    "예",
    "네",
    "조건부",
    "가능",
    "not yet",
    "conditional",
    "conditionally",
    "maybe",
    "partly",
  ].concat(["partially", "later", "when", "once", "if", "after", "any of", "all of"]),
  no: ["no", "never", "false", "아니오", "아니요", "불가", "불가능"],
};

export type FieldName = keyof typeof FIELDS;

/** The words that a log may use: the built-in ones and those of the config's `labels`. */
export interface Vocabulary {
  field: (label: string) => FieldName | undefined;
  verdict: (text: string) => "yes" | "no" | undefined;
}

export function vocabulary(extra: Config["labels"] = {}): Vocabulary {
  const added: Partial<Record<string, string[]>> = extra;
  const fields = new Map(
    Object.entries(FIELDS).flatMap(([name, labels]) =>
      [...labels, ...(added[name] ?? [])].map((label) => [titleKey(label), name as FieldName] as const),
    ),
  );
  const opensWith = (text: string, verdict: "yes" | "no"): boolean =>
    [...VERDICTS[verdict], ...(added[verdict] ?? [])].some((phrase) =>
      `${words(text.slice(0, 80)).join(" ")} `.startsWith(`${words(phrase).join(" ")} `),
    );
  return {
    field: (label) => fields.get(titleKey(label)),
    verdict(text) {
      const [first = "", second = ""] = text.slice(0, 80).split(/[/|]/);
      // A template's "yes/no" that nobody filled in.
      if (words(first).length === 1 && opensWith(first, "yes") && opensWith(second, "no")) return undefined;
      return (["no", "yes"] as const).find((verdict) => opensWith(text, verdict));
    },
  };
}
