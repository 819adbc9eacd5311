export interface Recipe {
  text: string;
  /** How to install it, and what else to know. */
  notes: string[];
}
