import { parseDocument } from "../../src/interventions/document.ts";
import { foldLog } from "../../src/interventions/fold.ts";

export const readLogText = (content, labels?) =>
  foldLog([{ file: "log.md", document: parseDocument(Buffer.from(content), "log.md", labels), trusted: true }]);
