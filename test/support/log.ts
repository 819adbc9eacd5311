import { parseDocument } from "../../src/interventions/parse/document.ts";
import { combineSections } from "../../src/interventions/parse/combine-sections.ts";

export const readLogText = (content, labels?) =>
  combineSections([{ file: "log.md", document: parseDocument(Buffer.from(content), "log.md", labels), trusted: true }]);
