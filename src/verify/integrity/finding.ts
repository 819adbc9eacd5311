export interface Finding {
  path: string;
  /** The end of a sentence about the path. */
  what: string;
  /**
   * "forbidden" fails the attempt. "weakens" may be right, so it waits for a person. "doubtful" is for the review to
   * judge, and for a person where there is none. "noted" is only told to the review.
   */
  level: "forbidden" | "weakens" | "doubtful" | "noted";
}

export function describeFinding({ path, what }: Finding): string {
  return `${path} ${what}`;
}

/** Those that a person must accept. */
export function findingsNeedingApproval(findings: Finding[], { review }: { review: boolean }): Finding[] {
  return findings.filter(({ level }) => level === "weakens" || (level === "doubtful" && !review));
}
