/**
 * A shell starts Node with arguments that we cannot reach, as it does for an npm script. So the
 * shell finds a stand-in for `node` first on its PATH. The stand-in takes itself off the PATH, adds
 * what `prepareCommand` would, and becomes the real Node. Windows has no stand-in.
 */
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { Environment, LaunchConfig } from './command';
import { DEFAULT_STACK_KB, OUR_STACK_FLAG, STACK_FACTOR, USABLE_PERCENT } from './stack-room';
import { preloadOption } from './variables';

export function shellQuote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

/**
 * The usual case needs only the stack flag, and is handled in the shell for speed. For any other,
 * agent/stand-in.js works out the command.
 */
function scriptFor(preload: string): string {
  const helper = path.join(path.dirname(preload), 'stand-in.js');
  const roomKb = DEFAULT_STACK_KB * STACK_FACTOR;
  const neededKb = Math.ceil((roomKb * 100) / USABLE_PERCENT);
  return `#!/bin/sh
# Flamelens puts this first on the PATH of a shell that is about to start Node.
flamelens_rest=$PATH:
flamelens_path=
while [ -n "$flamelens_rest" ]; do
  flamelens_folder=\${flamelens_rest%%:*}
  flamelens_rest=\${flamelens_rest#*:}
  [ "$flamelens_folder/node" -ef "$0" ] || flamelens_path=$flamelens_path$flamelens_folder:
done
PATH=\${flamelens_path%:}
[ -n "$FLAMELENS_AGENT" ] || exec node "$@"

case "$NODE_OPTIONS $*" in
  *--env-file* | *permission* | *stack?size* | *snapshot* | *--run*) ;;
  *${shellQuote(preloadOption({ preload }))}*)
    case $FLAMELENS_AGENT in *'"mode":"sample"'*) exec node "$@" ;; esac
    flamelens_stack=$(ulimit -s)
    if [ "$flamelens_stack" = unlimited ] || [ "$flamelens_stack" -ge ${neededKb} ]; then
      exec node ${OUR_STACK_FLAG}${roomKb} "$@"
    fi
    ;;
esac
eval "$(NODE_OPTIONS= node ${shellQuote(helper)} "\${NODE_OPTIONS+=$NODE_OPTIONS}" "$@" </dev/null 2>/dev/null)"
exec node "$@"
`;
}

/** Writes the stand-in under the cache folder, and returns its folder if that worked. */
export function installStandIn(cache: string | undefined, preload: string): string | undefined {
  if (process.platform === 'win32' || !cache || cache.includes(path.delimiter)) return undefined;
  const folder = path.join(cache, 'bin');
  const file = path.join(folder, 'node');
  if (existsSync(file)) return folder;
  try {
    const draft = `${file}.${process.pid}`;
    mkdirSync(folder, { recursive: true });
    writeFileSync(draft, scriptFor(preload), { mode: 0o700 });
    renameSync(draft, file);
    return folder;
  } catch {
    return undefined;
  }
}

export function withStandIn(env: Environment, { standInFolder }: LaunchConfig): Environment {
  if (!standInFolder || !env.PATH) return env;
  return { ...env, PATH: `${standInFolder}${path.delimiter}${env.PATH}` };
}
