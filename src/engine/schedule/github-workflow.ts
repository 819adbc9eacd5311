import { INSTALL_CLAUDE } from "../../adapters/claude/requirements.ts";
import type { Project } from "../../project/project.ts";
import { shellQuote } from "../../lib/text/text.ts";
import type { Recipe } from "./recipe.ts";
import { cronFields, plainFields, type Timetable } from "./timetable.ts";

/** A GitHub Actions workflow. The runner is thrown away, so the journal and unlanded work travel in the cache. */
export function workflow({ branch, config }: Project, table: Timetable): Recipe {
  const { fields, exact } = plainFields(table, table.timezone);
  const minute = offTheHour(fields.minute);
  const ifDue = exact ? "" : ` \${{ github.event_name == 'schedule' && '--if-due "${table.expression}"' || '' }}`;
  const upstream = shellQuote(`${config.remote}/${branch}`);
  const text = `name: loop
on:
  schedule:
    - cron: "${cronFields({ ...fields, minute })}"
      timezone: ${JSON.stringify(table.timezone)}
  workflow_dispatch:
concurrency:
  group: loop
  cancel-in-progress: false
permissions:
  actions: read
  checks: read
  statuses: read
  contents: write
  issues: read
  pull-requests: write
jobs:
  run:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with:
          ref: ${JSON.stringify(branch)}
          fetch-depth: 0
      - uses: actions/setup-node@v7
        with:
          node-version: 24
      - name: Install
        run: |
          case "$LOOP_PACKAGE" in
            *:*|./*) ;;
            *) echo "::error::Set the variable LOOP_PACKAGE to the git URL or tarball of loop. It is not on npm."; exit 1 ;;
          esac
          ${INSTALL_CLAUDE}
          npm install --global --install-links --allow-git=all --allow-remote=all --allow-scripts="$LOOP_PACKAGE" "$LOOP_PACKAGE"
        env:
          LOOP_PACKAGE: \${{ vars.LOOP_PACKAGE }}
      - uses: actions/cache/restore@v5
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
          # 3 is a budget, a usage limit or an outage, after which a later run carries on.
          loop run --push${ifDue} || { code=$?; [ $code = 3 ] || exit $code; }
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
      - uses: actions/cache/save@v5
        if: always() && steps.restore.outcome == 'success'
        with:
          path: .git/loop
          key: loop-\${{ github.run_id }}-\${{ github.run_attempt }}`;
  return {
    text,
    notes: [
      "Save it as .github/workflows/loop.yml, and add the secret ANTHROPIC_API_KEY or CLAUDE_CODE_OAUTH_TOKEN.",
      "Set the variable LOOP_PACKAGE to the git URL or tarball that you install loop from, and add steps for tools that your gates need.",
      'For pull requests, turn on "Allow GitHub Actions to create and approve pull requests" under Settings, Actions, General.',
      "What is pushed with GITHUB_TOKEN starts no CI. If it should, give the checkout and the Run step a token of your own or of a GitHub App.",
      ...(minute === fields.minute
        ? []
        : [`GitHub delays or drops runs that start on the hour, so these start ${minute?.[0]} minutes later.`]),
    ],
  };
}

function offTheHour(minutes: number[] | undefined): number[] | undefined {
  const delay = minutes?.[0] === 0 ? Math.min(17, 59 - Math.max(...minutes)) : 0;
  return delay === 0 ? minutes : minutes?.map((minute) => minute + delay);
}
