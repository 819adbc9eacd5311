export function unlessThrows<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** The table at a path of keys in parsed data; empty where there is none. */
export function tableAt(data: unknown, ...keys: string[]): Record<string, unknown> {
  const isTable = typeof data === "object" && data !== null && !Array.isArray(data);
  const table = isTable ? (data as Record<string, unknown>) : {};
  const [key, ...rest] = keys;
  return key === undefined ? table : tableAt(table[key], ...rest);
}

/** The strings in a value that may be one string or a list. */
export function stringsIn(value: unknown): string[] {
  return [value].flat().filter((item) => typeof item === "string");
}
