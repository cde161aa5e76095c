/**
 * Jest and Vitest transform the program's files, keep the result in their caches, and compile it
 * through node:vm. Probes go in at that last step, so no cache and no transform ever sees them.
 */
import vm, { type Context } from 'node:vm';
import { correctTraces } from '../traces/formatter';
import type { Preparer } from './preparer';
import { addRunnerContext, isRunnerContext, latestRunnerContext } from './runner-contexts';
import { correctCoverage, type WrappedScript } from './runner-coverage';
import type { Scripts } from './scripts';

export interface VmSource {
  file: string;
  code: string;
  columnOffset?: number;
  /** Left out for this thread's own context, and where the context is named only later. */
  context?: Context;
}

/** The file's own code, and the function that a runner has wrapped around it. */
interface Parts {
  head: string;
  body: string;
  tail: string;
  format: 'commonjs' | 'module';
  context: Context | undefined;
}

const VITEST_HEAD = /^'use strict';async \([\w$,]{0,1000}__vite_ssr_import__[\w$,]{0,1000}\)=>\{\{/;
const VITEST_TAIL = '\n}}';
const JEST_29_HEAD = /^\(\{"Object\.<anonymous>":function\([\w$,]{1,1000}\)\{/;
const JEST_29_TAIL = '\n}});';

// This is taken before the agent starts to watch `vm`.
const { runInContext } = vm;

export class RunnerFiles {
  /**
   * Jest runs a module afresh for each test file, and its probes should be the same ones each time.
   */
  private readonly probed = new Map<string, WrappedScript & { code: string }>();

  constructor(
    private readonly preparer: Preparer,
    private readonly scripts: Scripts,
  ) {
    if (preparer.config.mode === 'full') correctCoverage((file) => this.probed.get(file));
  }

  /** The code with probes, or undefined if it is not a runner's or is to run as it is. */
  withProbes(source: VmSource): string | undefined {
    const parts = this.preparer.wantsProbes(source.file) ? partsOf(source) : undefined;
    const code = parts && this.probedBody(source, parts);
    if (!parts || code === undefined) return undefined;
    if (parts.context) {
      addRunnerContext(parts.context);
      correctTraces(runInContext('Error', parts.context) as ErrorConstructor, this.scripts);
    }
    return parts.head + code + parts.tail;
  }

  private probedBody({ file, columnOffset = 0 }: VmSource, parts: Parts): string | undefined {
    const { head, body, format } = parts;
    const known = this.probed.get(file);
    if (known?.script.code === body) return known.code;
    const probed = this.preparer.prepareForRunner(file, body, format, columnOffset + head.length);
    if (!probed) return undefined;
    this.probed.set(file, { ...probed, headLength: head.length, probedLength: probed.code.length });
    return probed.code;
  }
}

function partsOf({ code, context }: VmSource): Parts | undefined {
  const split = (head: string, tail: string): Pick<Parts, 'head' | 'body' | 'tail'> => {
    return { head, body: code.slice(head.length, code.length - tail.length), tail };
  };
  const vitestHead = VITEST_HEAD.exec(code)?.[0];
  if (vitestHead && code.endsWith(VITEST_TAIL)) {
    return { ...split(vitestHead, VITEST_TAIL), format: 'module', context };
  }
  const jestHead = JEST_29_HEAD.exec(code)?.[0];
  const jestContext = latestRunnerContext();
  if (jestHead && jestContext && code.endsWith(JEST_29_TAIL)) {
    return { ...split(jestHead, JEST_29_TAIL), format: 'commonjs', context: jestContext };
  }
  return isRunnerContext(context) ? { ...split('', ''), format: 'commonjs', context } : undefined;
}
