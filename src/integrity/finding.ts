export interface Finding {
  path: string;
  /** The end of a sentence about the path. */
  what: string;
}
