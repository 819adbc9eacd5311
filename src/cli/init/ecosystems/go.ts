import type { Ecosystem } from "./ecosystem.ts";

export const go: Ecosystem = {
  name: "go",
  manifests: ["go.mod"],
  suggest: () => ({
    setup: "go mod download",
    candidates: [
      { name: "lint", commands: ["go vet ./..."] },
      { name: "test", commands: ["go test ./..."] },
    ],
  }),
};
