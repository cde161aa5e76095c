import type { FrameKind } from './model';

export const ANONYMOUS = '(anonymous)';
export const TOP_LEVEL = '(top level)';
export const PROFILER_FRAME = '(profiler)';
export const BLOCKED_FRAME = '(blocked)';

/** An anonymous function that is given to a call is named for it, with one of these words last. */
const CALLBACK_ROLES = ['callback', 'handler', 'middleware'] as const;
export type CallbackRole = (typeof CALLBACK_ROLES)[number];

/** Whether a name is one such as `rows.filter callback`. Release 0.1.0 called these anonymous. */
export function isCallbackName(name: string): boolean {
  return CALLBACK_ROLES.some((role) => name.endsWith(` ${role}`));
}

/** Whether a function has no name of its own in the source. */
export function isUnnamed(name: string): boolean {
  return name === ANONYMOUS || isCallbackName(name);
}

const V8_STATES = new Map<string, FrameKind>([
  ['(idle)', 'idle'],
  ['(garbage collector)', 'gc'],
  ['(program)', 'program'],
  [PROFILER_FRAME, 'profiler'],
  [BLOCKED_FRAME, 'blocked'],
]);

/** Where frameworks write their runtime, bundled together with the user's code. */
const BUILD_FOLDER =
  /(?:^|[\\/])\.(?:next|nuxt|output|svelte-kit|astro|vercel|netlify|wrangler)(?=[\\/])/;
const WASM_NAME = /^(?:wasm-function\[|js-to-wasm|wasm-to-js)/;
const WASM_PATH = /^wasm:|\.wasm$/;

/** What a name and a path alone tell. Code outside node_modules and build folders counts as own. */
export function guessFrameKind(name: string, path: string | undefined): FrameKind {
  if (!path) return V8_STATES.get(name) ?? 'native';
  if (path.startsWith('node:') || path.startsWith('internal/')) return 'node';
  if (isWebAssembly(name, path)) return 'native';
  return packageFolderOf(path) || buildFolderOf(path) ? 'dependency' : 'own';
}

/** V8 may give such a frame the script that compiled it, with a byte offset for its column. */
export function isWebAssembly(name: string, path: string): boolean {
  return WASM_NAME.test(name) || WASM_PATH.test(path);
}

/** The framework's build folder, such as `/app/.next`, that a path is in. */
export function buildFolderOf(path: string): string | undefined {
  const match = BUILD_FOLDER.exec(path);
  return match ? path.slice(0, match.index + match[0].length) : undefined;
}

/**
 * The package named after the last node_modules of a path, which is right under pnpm and Yarn too.
 */
export function packageFolderOf(path: string): { name: string; folder: string } | undefined {
  const match = /^((?:.*[\\/])?node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+))[\\/]/.exec(path);
  return match ? { name: match[2].replace('\\', '/'), folder: match[1] } : undefined;
}
