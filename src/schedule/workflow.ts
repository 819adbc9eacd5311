import { manifest } from "../process/self.ts";
import type { Project } from "../project/project.ts";
import { shellQuote } from "../text/text.ts";
import type { Recipe } from "./recipe.ts";
import { cronFields, plainFields, type Timetable } from "./timetable.ts";

/** A GitHub Actions workflow. The runner is thrown away, so the journal and unlanded work travel in the cache. */
export function workflow({ branch, config }: Project, table: Timetable): Recipe {
  const { fields, exact } = plainFields(table, "UTC");
  const ifDue = exact ? "" : ` \${{ github.event_name == 'schedule' && '--if-due "${table.expression}"' || '' }}`;
  const upstream = shellQuote(`${config.remote}/${branch}`);
  const text = `name: loop
on:
  schedule:
    - cron: "${cronFields(fields)}"
  workflow_dispatch:
concurrency:
  group: loop
  cancel-in-progress: false
permissions:
  contents: write
  issues: read
  pull-requests: write
jobs:
  run:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          ref: ${JSON.stringify(branch)}
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - name: Install
        run: npm install --global --install-links @anthropic-ai/claude-code "$LOOP_PACKAGE"
        env:
          LOOP_PACKAGE: \${{ vars.LOOP_PACKAGE || 'loop-harness@${manifest().version}' }}
      - uses: actions/cache/restore@v4
        with:
          path: .git/loop
          key: loop-\${{ github.run_id }}-\${{ github.run_attempt }}
          restore-keys: loop-
      - name: Restore unlanded work
        id: restore
        run: if [ -f .git/loop/kept.bundle ]; then git fetch .git/loop/kept.bundle 'refs/heads/loop/*:refs/heads/loop/*'; fi
      - name: Run
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          loop run --push${ifDue}
        env:
          ANTHROPIC_API_KEY: \${{ secrets.ANTHROPIC_API_KEY }}
          CLAUDE_CODE_OAUTH_TOKEN: \${{ secrets.CLAUDE_CODE_OAUTH_TOKEN }}
          GITHUB_TOKEN: \${{ github.token }}
      - name: Keep unlanded work
        if: always() && steps.restore.outcome == 'success'
        run: |
          if [ -n "$(git rev-list -n 1 --branches='loop/*' --not ${upstream})" ]; then
            git bundle create .git/loop/kept.bundle --branches='loop/*' --not ${upstream}
          else
            rm -f .git/loop/kept.bundle
          fi
      - uses: actions/cache/save@v4
        if: always() && steps.restore.outcome == 'success'
        with:
          path: .git/loop
          key: loop-\${{ github.run_id }}-\${{ github.run_attempt }}`;
  return {
    text,
    notes: [
      "Save it as .github/workflows/loop.yml, and add the secret ANTHROPIC_API_KEY or CLAUDE_CODE_OAUTH_TOKEN.",
      "Set the variable LOOP_PACKAGE to the git URL or tarball that you install loop from, and add steps for tools that your gates need.",
    ],
  };
}
