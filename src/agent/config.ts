import path from 'node:path';
import { type AgentConfig, CONFIG_VARIABLE } from '../protocol/messages';
import { isBuiltFromOwnCode, isOwnCode } from '../sources/own-code';
import { relativePath } from '../sources/paths';
import { isProfilerFile } from '../sources/profiler-files';

/** Every bundle of the agent lies in this folder. */
export const AGENT_FOLDER = __dirname;

const LAUNCHER =
  /^(?:npm|npx|pnpm|pnpx|yarn|yarnpkg|corepack|tsx|cross-env|nodemon)(?:-cli|-[\d.]+)?(?:\.[cm]?js)?$/;
const TSX_COMMAND = /[\\/]tsx[\\/]dist[\\/]cli\.[cm]js$/;

export function readConfig(): AgentConfig | undefined {
  const text = process.env[CONFIG_VARIABLE];
  return text ? (JSON.parse(text) as AgentConfig) : undefined;
}

/** A package manager or the like, which only starts the program that the user cares about. */
export function isLauncher(config: AgentConfig, entry: string): boolean {
  return (
    (LAUNCHER.test(path.basename(entry)) || TSX_COMMAND.test(entry)) &&
    !isOwnCode(config.root, entry)
  );
}

/** Tells which files get probes. */
export function probeFilter({
  mode,
  root,
  include,
  exclude,
}: AgentConfig): (file: string) => boolean {
  const [included, excluded] = [include, exclude].map((source) =>
    source === undefined ? undefined : new RegExp(source),
  );
  return (file) => {
    if (mode !== 'full' || !path.isAbsolute(file)) return false;
    const chosen = included
      ? included.test(relativePath(root, file))
      : isOwnCode(root, file) || isBuiltFromOwnCode(root, file);
    return (
      chosen &&
      !excluded?.test(relativePath(root, file)) &&
      !isProfilerFile(file, path.dirname(AGENT_FOLDER))
    );
  };
}
