import { mkdirSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { isToolchainVariable } from "../../../src/engine/schedule/toolchain-variables.ts";
import { FAKE_TOKEN, scratch } from "../../support/world.ts";

function kept(variables) {
  const dir = scratch();
  mkdirSync(`${dir}/0c7c96gikmzv87i7lv3vq5s1cmfjd6zf-jdk`);
  for (const name of ["cargo", "clang", "mysql", "npm", "docker", "git"])
    writeFileSync(`${dir}/${name}`, "", { mode: 0o755 });
  const entries = Object.entries(variables).map(([name, value]) => [name, value.replaceAll("DIR", dir)]);
  const env = { ...Object.fromEntries(entries), PATH: dir };
  return Object.keys(variables).filter((name) => isToolchainVariable(name, env));
}

test("places, programs and build settings are kept", () => {
  const variables = {
    JAVA_HOME: "DIR/0c7c96gikmzv87i7lv3vq5s1cmfjd6zf-jdk",
    ACME_SDK: "DIR",
    LD_LIBRARY_PATH: "/missing:DIR",
    CC: "clang",
    CARGO_INCREMENTAL: "0",
    DOCKER_HOST: "unix:///run/user/1000/docker.sock",
    GOPRIVATE: "example.com/*",
    GOPATH: "/not/made/yet",
    MAVEN_OPTS: "-Xmx2g -Dfile.encoding=UTF-8",
    PYENV_VERSION: "3.12.1",
  };
  expect(kept(variables)).toEqual(Object.keys(variables));
});

test("secrets, the session's variables and unrelated ones are not", () => {
  const variables = {
    NPM_TOKEN: "short",
    MYSQL_PWD: "hunter",
    DOCKER_PASS: "hunter",
    CARGO_THING: FAKE_TOKEN,
    GOPROXY: "https://me:hunter@example.com",
    MAVEN_OPTS: "-Drepo.password=hunter",
    GRADLE_OPTS: "--token hunter",
    SIGNING_KEY: "DIR/git",
    STRIPE: "hunter",
    OLDPWD: "DIR",
    GIT_DIR: "DIR",
    npm_config_local_prefix: "DIR",
    "BASH_FUNC_x%%": "DIR",
    XDG_RUNTIME_DIR: "DIR",
  };
  expect(kept(variables)).toEqual([]);
});
