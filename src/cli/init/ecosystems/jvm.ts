import { runByCi, type Ecosystem } from "./ecosystem.ts";

const GRADLE_FILES = ["build.gradle", "build.gradle.kts", "settings.gradle", "settings.gradle.kts"];

/** Maven and Gradle. A project that has both is built once, with the one that its CI uses. */
export const jvm: Ecosystem = {
  name: "jvm",
  manifests: ["pom.xml", ...GRADLE_FILES],
  suggest(folder, ci) {
    const ciUses = (program: RegExp): boolean =>
      ci.some(({ steps }) => steps.some(({ words }) => program.test(words[0] ?? "")));
    const prefersGradle = GRADLE_FILES.some(folder.has) && ciUses(/^gradlew?$/) && !ciUses(/^mvnw?$/);
    // `verify` also runs the bound linters and integration tests, and unlike `install` leaves ~/.m2 as it is.
    const goal = runByCi(ci, /^mvnw? (.* )?(verify|install)(?!.*skip)/) ? "verify" : "test";
    const maven = `${folder.has("mvnw") ? "./mvnw" : "mvn"} -B ${goal}`;
    // A daemon would outlive the gate.
    const gradle = `${folder.has("gradlew") ? "./gradlew" : "gradle"} --no-daemon check`;
    return { candidates: [{ name: "test", commands: [folder.has("pom.xml") && !prefersGradle ? maven : gradle] }] };
  },
};
