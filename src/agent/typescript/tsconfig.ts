import path from 'node:path';
import { createPathsMatcher, getTsconfig } from 'get-tsconfig';

export interface Project {
  compilerOptions: Record<string, unknown>;
  /** Where `paths` and `baseUrl` say that a specifier may be. */
  candidates(specifier: string): string[];
}

const files = new Map();

/** The nearest tsconfig.json, with what it extends. */
export function projectOf(file: string): Project {
  const tsconfig = getTsconfig(path.dirname(file), 'tsconfig.json', files);
  const matcher = tsconfig && createPathsMatcher(tsconfig);
  return {
    compilerOptions: { ...tsconfig?.config.compilerOptions },
    candidates: (specifier) => matcher?.(specifier) ?? [],
  };
}
