/** What a tool call would do, as far as its text shows. Paths are absolute, and may hold wildcards. */
export type Effect =
  | { kind: "read" | "create" | "write" | "append" | "remove" | "wipe"; path: string }
  | { kind: "refused"; reason: string };
