import type { Folder } from "../folder.ts";
import { commandLine } from "../expand-scripts.ts";
import { allRunByCi, optionsAmong, runByCi, type Ecosystem } from "./ecosystem.ts";

const GRADLE_FILES = ["build.gradle", "build.gradle.kts", "settings.gradle", "settings.gradle.kts"];

/** Maven and Gradle. A project that has both is built once, with the one that its CI uses. */
export const jvm: Ecosystem = {
  name: "jvm",
  manifests: ["pom.xml", ...GRADLE_FILES],
  members: (folder) => modulesOf(folder).map(({ path }) => path),
  suggest(folder, ci) {
    const ciUses = (program: RegExp): boolean =>
      ci.some(({ steps }) => steps.some(({ words }) => program.test(words[0] ?? "")));
    // Tests often read a property such as -Dci=true to leave out what needs a desktop.
    const propertiesOf = (build: RegExp): string[] => {
      const words = allRunByCi(ci, build).find((each) => !each.some((word) => /skip/i.test(word))) ?? [];
      return optionsAmong(words, /^-[DP](?!.*(token|passw|secret|key|sonar|:\/\/))[\w.-]+=/i, /^$/);
    };
    const prefersGradle = GRADLE_FILES.some(folder.has) && ciUses(/^gradlew?$/) && !ciUses(/^mvnw?$/);
    // `verify` also runs the bound linters and integration tests, and unlike `install` leaves ~/.m2 as it is.
    const goal = runByCi(ci, /^mvnw? (.* )?(verify|install)(?!.*skip)/) ? "verify" : "test";
    const maven = `${folder.has("mvnw") ? "./mvnw" : "mvn"} -B ${commandLine([...propertiesOf(/^mvnw? .*\b(test|package|verify|install)\b/), goal])}`;
    // A daemon would outlive the gate.
    const gradle = `${folder.has("gradlew") ? "./gradlew" : "gradle"} --no-daemon ${commandLine([...propertiesOf(/^gradlew? .*\b(test|check|build)\b/), "check"])}`;
    if (folder.has("pom.xml") && !prefersGradle) return { candidates: [{ name: "test", commands: [maven] }] };
    // Gradle prints no count. Each module has its own folder of results.
    const report = /^\s*include\b/m.test(gradleSettings(folder)) ? "**/build/test-results" : "build/test-results";
    // With `build` kept, Gradle would skip the tests that are up to date, and the count would fall.
    return { candidates: [{ name: "test", commands: [gradle], report }], cache: [".gradle"] };
  },
};

function gradleSettings(folder: Folder): string {
  return folder.read("settings.gradle") + folder.read("settings.gradle.kts");
}

function modulesOf(folder: Folder): Folder[] {
  const maven = folder.read("pom.xml").includes("<modules>") ? folder.foldersWith("pom.xml") : [];
  const gradle = gradleSettings(folder) ? GRADLE_FILES.flatMap(folder.foldersWith) : [];
  return [...maven, ...gradle].map(folder.at).filter((module) => !gradleSettings(module));
}
