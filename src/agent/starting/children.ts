/** Prepares each child process of the program in the way that the recorder prepared the program. */
import type { ChildProcess } from 'node:child_process';
import type { Environment, LaunchConfig } from '../../launch/command';
import { logDetached } from '../../launch/detached';
import { prepareCommand } from '../../launch/prepare';
import { isShell } from '../../launch/starts-node';
import { onChildProcessClass, wrapMethod } from '../patching';
import { quietly } from '../quietly';

/** What every function of node:child_process boils its arguments down to. */
interface SpawnOptions {
  file: string;
  /** The first is the name that the child sees as its own. */
  args: string[];
  envPairs: string[];
  cwd?: string;
  detached?: boolean;
}

const { apply } = Reflect;

export function followChildren(config: LaunchConfig, isLauncher: boolean): void {
  let isPreparing = false;
  const prepare = (given: unknown): SpawnOptions | undefined => {
    // Finding out how large the stack is may itself start a process.
    if (isPreparing) return undefined;
    isPreparing = true;
    try {
      return prepareSpawn(given as SpawnOptions, config, isLauncher);
    } catch {
      // Node reports options that make no sense, in its own words.
      return undefined;
    } finally {
      isPreparing = false;
    }
  };

  onChildProcessClass((prototype) => {
    wrapMethod(prototype, 'spawn', {
      apply(spawn, child, args) {
        const prepared = prepare(args[0]);
        try {
          return apply(spawn, child, prepared ? [prepared] : args);
        } finally {
          const given = args[0] as SpawnOptions | undefined;
          const started = child as { spawnargs: ChildProcess['spawnargs']; pid?: number };
          if (prepared) started.spawnargs = given!.args;
          if (given?.detached) logDetached(config, started.pid);
        }
      },
    });
  });

  const binding = syncSpawnBinding();
  if (!binding) return;
  wrapMethod(binding, 'spawn', {
    apply(spawn, self, [options]) {
      return apply(spawn, self, [prepare(options) ?? options]);
    },
  });
}

/** `spawnSync`, `execSync` and `execFileSync` meet only here. The permission model forbids it. */
function syncSpawnBinding(): object | undefined {
  const { binding } = process as unknown as { binding(name: string): object };
  return quietly(() => binding('spawn_sync'));
}

/** Undefined if the child is to be started as it is. */
function prepareSpawn(
  options: SpawnOptions,
  config: LaunchConfig,
  isLauncher: boolean,
): SpawnOptions | undefined {
  const { file, cwd } = options;
  const [ownName, ...args] = options.args;
  const command = { file, args, cwd, env: environmentOf(options.envPairs) };
  const prepared = prepareCommand(command, config, isLauncher && isShell(file));
  if (prepared === command) return undefined;
  const envPairs = Object.entries(prepared.env).map(([name, value]) => `${name}=${value}`);
  return { ...options, args: [ownName, ...prepared.args], envPairs };
}

function environmentOf(pairs: string[]): Environment {
  const entries = pairs.map((pair) => {
    // Windows has variables whose names begin with "=".
    const at = pair.indexOf('=', 1);
    return [pair.slice(0, at), pair.slice(at + 1)];
  });
  return Object.fromEntries(entries) as Environment;
}
