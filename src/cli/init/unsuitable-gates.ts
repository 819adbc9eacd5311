import { UNKNOWN } from "../../lib/process/shell-commands.ts";
import { clip } from "../../lib/text/text.ts";
import type { TracedCommand } from "./expand-scripts.ts";

interface Hazard {
  does: string;
  /** Each is tried on a step's words, joined by spaces. */
  when: RegExp[];
  unless?: RegExp;
}

const REWRITES = "rewrites files";
const WATCHES = "watches or serves, and never ends";
const DEPLOYS = "publishes or deploys";

const HAZARDS: Hazard[] = [
  {
    does: DEPLOYS,
    when: [
      /^\S+( (-\S+|run|stage|workspaces|foreach|npm|pages|app|s3))* (publish|deploy|upload|push)( |:|$)/,
      /^(semantic-release|release-it|np|gh-pages|surge|vercel|goreleaser|ansible-playbook|scp|ssh|codecov|coveralls)( |$)/,
      /^(kubectl (apply|rollout|delete)|helm (install|upgrade)|(terraform|tofu) (apply|destroy)|pulumi up|aws s3 (sync|cp)|gh release)/,
      /^firebase (.* )?\S*:deploy\b/,
      /^(mvnw?|gradlew?|rake) (.* )?(deploy|release|publish)/,
      /^rsync .* [\w@.-]+:| --(push|publish|deploy)( |$)/,
      /^((node|tsx|ts-node|python[\d.]*|ruby|(ba|z)?sh) (\S*\/)?)?(deploy|publish|release|upload)(?![\w.-]*(test|spec|check))[\w.-]*( |$)/,
    ],
    unless: / --dry-run\b/,
  },
  {
    does: "changes a database",
    when: [
      /^(prisma (migrate|db)|drizzle-kit (migrate|push)|knex migrate|sequelize(-cli)? db:|alembic upgrade)/,
      /^(\S+ ){0,3}(\S*\/)?(\S*[:-])?(migrate|migrations?:(run|up|latest|fresh)|db[ :](push|reset|seed))([.: ]|$)/,
    ],
    unless:
      / (status|diff|--check|--dry-run)\b|\b(test|spec)s?\b|^(eslint|prettier|tsc|ruff|mypy|jest|vitest|mocha|pytest) /,
  },
  {
    does: REWRITES,
    when: [
      / --(fix|fix-only|write|apply|apply-unsafe|in-place|auto-?correct(-all)?|update-?[sS]napshots?|snapshot-update)(=true)?( |$)/,
      /^(prettier|gofmt|gofumpt|goimports|shfmt) (.* )?-l?w( |$)/,
      /^(jest|vitest|ava|playwright|(node|react-scripts) \S*(jest|test)\S*) (.* )?(-u|--update)( |$)/,
      /^rubocop (.* )?-[aAx]( |$)/,
      /^(sed|clang-format|yapf|autopep8) (.* )?-i/,
      /^git (add|commit|stash|tag \S)|^(npm|changeset) version/,
      /^(mvnw?|gradlew?) .*(spotless:apply|spotlessApply|ktlintFormat)/,
    ],
  },
  {
    does: REWRITES,
    when: [
      /^(black|isort|oxfmt|rustfmt|automd|doctoc|sort-package-json|lint-staged|pretty-quick|pre-commit run|prek run)( |$)/,
      /^(ruff format|(cargo|go|deno|dprint|terraform) fmt|go (generate|mod tidy)|gts fix|(ts-scripts|vue-cli-service) (lint|format))( |$)/,
    ],
    unless: / (--?(check|check-only|diff|list-different|no-fix|version)|-[cl])( |$)/,
  },
  {
    does: WATCHES,
    when: [
      / --(watch|watchAll|watch-all|ui|looponfail|continuous)(=true)?( |$)/,
      /^(tsc|vue-tsc|mocha|vitest|ava|rollup|webpack|babel|sass|vite build) (.* )?-w( |$)/,
      /^(nodemon|chokidar|onchange|watchexec|ptw|webpack-dev-server|http-server|live-server|guard)( |$)/,
      /^(vitest|cargo|tsx|parcel|next|nuxt|astro|vite|webpack|ng|cypress) (watch|dev|serve|open|preview)( |$)|^vite$/,
    ],
    unless: / --(watch(All)?=false|no-watch)( |$)/,
  },
  {
    does: WATCHES,
    when: [/^(ng|react-scripts|craco|react-app-rewired) test\b/],
    unless: / --(watch(All)?[= ]false|no-watch)( |$)/,
  },
  { does: "needs a browser, which a fresh clone may lack", when: [/^(playwright test|cypress run)\b/] },
];

/** Their arguments are text or paths, never instructions. */
const HARMLESS_PROGRAMS = /^(echo|printf|grep|test|\[|cat|mkdir|rm|cp|mv|ls|touch|which)$/;

/** Why these steps must not be run on every change, if there is a reason. */
export function whyUnsafe(steps: TracedCommand[]): string | undefined {
  const lines = steps
    .filter(({ words }) => !HARMLESS_PROGRAMS.test(words[0] ?? ""))
    .map(({ words }) => words.join(" "));
  for (const { does, when, unless } of HAZARDS) {
    const line = lines.findLast((text) => when.some((pattern) => pattern.test(text)) && !unless?.test(text));
    if (line !== undefined) return `it ${does} (${clip(line.replaceAll(UNKNOWN, "…").trim(), 70)})`;
  }
  return undefined;
}
