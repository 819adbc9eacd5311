import type { Installer } from "./installer.ts";

/** uv, Poetry and PDM install the project too. That is plain where it only puts the source folder on the path. */
export const pythonProjectInstaller: Installer = {
  command: /^(uv sync|(poetry|pdm) (install|sync))(?= |$)/,
  manifests: /(^|\/)(pyproject\.toml|(uv|poetry|pdm)\.lock)$/,
  settings: /(^|\/)((uv|poetry|pdm)\.toml|\.python-version)$/,
  classify({ paths, texts }, command) {
    const projects = [...texts].filter(([path]) => path.endsWith("pyproject.toml"));
    const isPlain =
      !command.includes("--no-editable") &&
      !paths.some((path) => /(^|\/)(setup|pdm_build)\.py$/.test(path)) &&
      projects.every(([path, text]) => onlyLinksSource(path, text));
    return { kind: isPlain ? "plain" : "unknown" };
  },
};

/** pip builds and installs a local folder anew each time that it is asked to. */
export const pipInstaller: Installer = {
  command: /^(\S*python[\d.]* -m |\S*\/)?pip3? install( (pip|wheel|setuptools|"?\.\S*))*(?= |$)/,
  manifests: /(^|\/)((requirements|constraints)[^/]*|requirements\/[^/]*|[^/]*-requirements)\.(txt|in)$/,
  settings: /(^|\/)(pyproject\.toml|setup\.(py|cfg)|\.python-version)$/,
  classify({ texts }, command) {
    const requirements = [...texts].filter(([path]) => this.manifests.test(path));
    const named = [...command.matchAll(/ (?:-[rc]|--requirement|--constraint)[ =](\S+)/g)].map(([, path = ""]) => path);
    const included = requirements.flatMap(([, text]) => text.match(/(?<=^\s*-[rc] +)\S+/gm) ?? []);
    const isPlain =
      !/ (-[ef]|--editable|--find-links|"?\.)/.test(command.replace(/^.*? install/, "")) &&
      [...named, ...included].every((path) => this.manifests.test(path)) &&
      requirements.every(([, text]) => text.split("\n").every((line) => FROM_AN_INDEX.test(line)));
    return { kind: isPlain ? "plain" : "repeatable" };
  },
};

const FROM_AN_INDEX =
  /^\s*($|#|-[rci] |--(hash|(extra-)?index-url)|(?!.*(file:|\.(whl|zip|gz)))\w[\w.-]*\s*($|[[<>=!~;#\\]))/;
const LINKING_BACKEND =
  /^build-backend\s*=\s*["'](hatchling\.build|flit_core\.buildapi|uv_build|poetry\.core\.\S+)["']/m;
const BUILD_STEP =
  /\bhooks\b|force-include|shared-data|backend-path|poetry\.build|^(build|dynamic)\s*=|\bpath\s*=|file:/m;

function onlyLinksSource(path: string, text: string): boolean {
  const isNeverBuilt = path === "pyproject.toml" && !/build-system|^package\s*=\s*true/m.test(text);
  return (isNeverBuilt || LINKING_BACKEND.test(text)) && !BUILD_STEP.test(text);
}
