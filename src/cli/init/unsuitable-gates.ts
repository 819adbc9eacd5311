import { UNKNOWN } from "../../lib/process/shell-commands.ts";
import { hideCredentials } from "../../lib/secrets/credentials.ts";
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

const CHANGES_DATABASE = "changes a database";

const DATABASE_COMMANDS = [
  /^(prisma (migrate|db)|drizzle-kit (migrate|push)|knex (migrate|seed)|sequelize(-cli)? db:|alembic (up|down)grade)/,
  /^(\S+ ){0,3}(\S*\/)?(\S*[:-])?(migrate|migrations?[ :](run|up|latest|fresh)|db[ :](push|reset|seed|create|drop|setup|prepare|upgrade|schema:load))([.: ]|$)/,
  /^(psql|createdb|dropdb|pg_restore|mysql|mysqladmin|mongosh|redis-cli|flyway|liquibase|goose|dbmate|sqlx (db|database)|diesel (setup|database))( |$)/,
];
const ONLY_READS_FILES = /^(eslint|prettier|tsc|ruff|mypy|jest|vitest|mocha|pytest|go (test|vet|build)) /;

const HAZARDS: Hazard[] = [
  {
    does: CHANGES_DATABASE,
    when: DATABASE_COMMANDS,
    unless: new RegExp(` (status|diff|--check|--dry-run)\\b|\\b(test|spec)s?\\b|${ONLY_READS_FILES.source}`),
  },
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
      /^(tsc|vue-tsc|mocha|vitest|ava|rollup|webpack|babel|sass|tsup|tsdown|vite build) (.* )?-w( |$)/,
      /^(nodemon|chokidar|onchange|watchexec|ptw|pytest-watch(er)?|serve|webpack-dev-server|http-server|live-server|guard)( |$)/,
      /^(vitest|cargo|tsx|turbo|parcel|next|nest|nuxt|astro|vite|vitepress|storybook|webpack|ng|cypress|react-scripts|vue-cli-service) (watch|dev|serve|start|open|preview)( |$)|^vite$/,
    ],
    unless: / --(watch(All)?=false|no-watch)( |$)/,
  },
  {
    does: WATCHES,
    when: [/^(ng|react-scripts|craco|react-app-rewired) test\b/],
    unless: / --(watch(All)?[= ]false|no-watch)( |$)/,
  },
  { does: WATCHES, when: [/^karma start\b.* --(auto-watch|no-single-run|single-run[= ]false)/] },
  { does: "needs a browser, which a fresh clone may lack", when: [/^(playwright test|cypress run)\b/] },
];

/** Their arguments are text or paths, never instructions. */
const HARMLESS_PROGRAMS = /^(echo|printf|grep|test|\[|cat|mkdir|rm|cp|mv|ls|touch|which)$/;

/** Why these steps must not be run on every change, if there is a reason. */
export function whyUnsafe(steps: TracedCommand[]): string | undefined {
  return firstHazard(steps, HAZARDS);
}

/** Like `whyUnsafe`, but only for what would outlast the clone. */
export function whyHarmful(steps: TracedCommand[]): string | undefined {
  return firstHazard(
    steps,
    HAZARDS.filter(({ does }) => does === DEPLOYS || does === CHANGES_DATABASE),
  );
}

/** Also true of what a gate may do, such as asking for a migration's status or resetting a database named for tests. */
export function touchesDatabase(words: string[]): boolean {
  const line = words.join(" ");
  const isHarmless = HARMLESS_PROGRAMS.test(words[0] ?? "") || ONLY_READS_FILES.test(line);
  return !isHarmless && DATABASE_COMMANDS.some((pattern) => pattern.test(line));
}

function firstHazard(steps: TracedCommand[], hazards: Hazard[]): string | undefined {
  const lines = steps
    .filter(({ words }) => !HARMLESS_PROGRAMS.test(words[0] ?? ""))
    .map(({ words }) => words.join(" "));
  for (const { does, when, unless } of hazards) {
    const line = lines.findLast((text) => when.some((pattern) => pattern.test(text)) && !unless?.test(text));
    if (line !== undefined) return `it ${does} (${clip(hideCredentials(line).replaceAll(UNKNOWN, "…").trim(), 70)})`;
  }
  return undefined;
}
