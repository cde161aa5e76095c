import type { FrameKind } from './model';

export const ANONYMOUS = '(anonymous)';
export const TOP_LEVEL = '(top level)';
export const PROFILER_FRAME = '(profiler)';

const V8_STATES = new Map<string, FrameKind>([
  ['(idle)', 'idle'],
  ['(garbage collector)', 'gc'],
  ['(program)', 'program'],
  [PROFILER_FRAME, 'profiler'],
]);

/** What a name and a path alone tell. Code with a path outside node_modules counts as own. */
export function guessFrameKind(name: string, path: string | undefined): FrameKind {
  if (!path) return V8_STATES.get(name) ?? 'native';
  if (path.startsWith('node:') || path.startsWith('internal/')) return 'node';
  return packageFolderOf(path) ? 'dependency' : 'own';
}

/** The package named after the last node_modules of a path, which is right under pnpm and Yarn too. */
export function packageFolderOf(path: string): { name: string; folder: string } | undefined {
  const match = /^((?:.*[\\/])?node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+))[\\/]/.exec(path);
  return match ? { name: match[2].replace('\\', '/'), folder: match[1] } : undefined;
}
