/** Keeps someone's text from closing an issue when it reaches the default branch. */
export function defuseClosingKeywords(text: string): string {
  return text.replace(
    /\b(close[sd]?|fix(?:e[sd])?|resolve[sd]?):?\s+(?=\S*#\d|https?:\S+\/issues\/|GH-\d)/gi,
    "$1 issue ",
  );
}

/** The lines that close a task's issues. */
export function closingLines(answered: string[] = []): string[] {
  return answered.flatMap((token) => /^#\d+/.exec(token) ?? []).map((issue) => `Closes ${issue}`);
}
