/**
 * What the running Node gets wrong about `module.registerHooks`.
 *
 * In the first releases that have it, any `load` hook makes Node give an imported CommonJS file a
 * makeshift `require`, which has no `cache` and no `extensions` and fails on some cycles. Beside
 * the hooks of `module.register`, the import throws ERR_INVALID_RETURN_PROPERTY_VALUE (nodejs/node
 * 57327, 59384 and 61801).
 */
import { isBuiltin } from 'node:module';

/** The first release without these faults, as minor and patch, for each line that had them. */
const MENDED_IN: Record<number, [number, number]> = {
  22: [22, 3],
  23: [Infinity, 0],
  24: [11, 1],
  25: [1, 0],
};

export function hooksBreakImportedCommonJs(): boolean {
  const [major, minor, patch] = process.versions.node.split('.').map((part) => parseInt(part));
  if (!(major in MENDED_IN)) return false;
  const [mendedMinor, mendedPatch] = MENDED_IN[major];
  return minor < mendedMinor || (minor === mendedMinor && patch < mendedPatch);
}

/**
 * Node's own name for a CommonJS file that gets the real `require`. It is not documented, but it is
 * used only on the releases above, which no longer change.
 */
export const REAL_COMMONJS = 'commonjs-sync';

/**
 * The earliest of those releases drop the prefix of a module that exists only with it, such as
 * `node:test`. They then refuse their own answer to the `load` hook, because it has no source.
 */
export function isMisnamedBuiltin(url: string): boolean {
  return !url.includes(':') && isBuiltin(`node:${url}`);
}

export const BUILTIN = { format: 'builtin', source: '', shortCircuit: true };
