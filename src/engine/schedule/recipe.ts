/** What `loop schedule` prints for a scheduler: a crontab line, unit files, a plist or a workflow. */
export interface Recipe {
  text: string;
  /** How to install it, and what else to know. */
  notes: string[];
}
