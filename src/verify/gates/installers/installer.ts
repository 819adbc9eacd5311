/** A commit's files, as an installer's rules see them. */
export interface ProjectFiles {
  paths: string[];
  /** The text of each manifest and settings file. */
  texts: Map<string, string>;
}

/** What loop knows of one family of package managers. A command that no installer knows may do anything. */
export interface Installer {
  /** Matches the start of a command. Only options may follow. */
  command: RegExp;
  /** The paths of the files that list dependencies. */
  manifests: RegExp;
  /** The paths of the files that change how dependencies are installed. */
  settings: RegExp;
  /** The part of a manifest that an install depends on. */
  relevantText?(path: string, text: string): string;
  /**
   * `plain`: it runs none of the project's code, and reads only manifests, settings and the files or folders in `reads`.
   * `repeatable`: it may run or read anything, but running it again brings its own folders up to date.
   * `unknown`: only an install from nothing is sure to be right.
   */
  classify(files: ProjectFiles, command: string): { kind: "plain" | "repeatable" | "unknown"; reads?: string[] };
  /** Whether what it has installed in these folders may have read the project while it was being installed. */
  mayHaveReadProject?(folders: string[], command: string): boolean;
}
