import { parseDocument } from "../../src/interventions/document.ts";
import { combineSections } from "../../src/interventions/fold.ts";

export const readLogText = (content, labels?) =>
  combineSections([{ file: "log.md", document: parseDocument(Buffer.from(content), "log.md", labels), trusted: true }]);
