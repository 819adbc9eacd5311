export type Limited = <T>(work: () => Promise<T>) => Promise<T>;

/** Runs at most `width` jobs at a time, in the order given. */
export function limit(width: number): Limited {
  const waiting: (() => void)[] = [];
  let active = 0;
  return async (work) => {
    if (active < width) active += 1;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else active -= 1;
    }
  };
}
