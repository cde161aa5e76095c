/** Our ES module hooks as they run on Node's loader thread. esm.ts says when they are used. */
import type { MessagePort } from 'node:worker_threads';
import { now, originMs } from '../../capture/clock';
import type { AgentConfig } from '../../protocol/messages';
import { TypeScriptSupport } from '../typescript/support';
import { EsmSteps, type HookContext, type Loaded, type Resolved } from './esm-steps';
import type { LoadEvent } from './events';
import { Handover } from './handover';
import type { WantedFile } from './package-files';
import { Preparer } from './preparer';

export interface HooksData {
  config: AgentConfig;
  probesUsed: Int32Array;
  patchedFiles: WantedFile[];
  port: MessagePort;
  /** Holds 0 once the hooks have moved back to the program's thread. */
  isActive: Int32Array;
}

type Next<Result> = (name: string, context: HookContext) => Promise<Result>;

/**
 * The hooks are in the chain once for each registration, and only the outermost copy acts. It marks
 * the context for the others.
 */
const OUTER = Symbol('seen by an outer copy');

let steps: EsmSteps;
let shared: HooksData;

export function initialize(data: HooksData | undefined): void {
  if (!data) return;
  shared = data;
  const preparer = new Preparer(data.config, data.probesUsed, emit);
  const typescript = new TypeScriptSupport(preparer);
  steps = new EsmSteps(preparer, typescript, false, new Handover(data.patchedFiles));
}

export async function resolve(
  specifier: string,
  context: HookContext,
  next: Next<Resolved>,
): Promise<Resolved> {
  if (!claim(context)) return next(specifier, context);
  steps.resolving(context);
  let result: Resolved;
  try {
    result = await next(specifier, context);
  } catch (error) {
    result = asOurWork(() => steps.resolveFailed(error, specifier, context));
  }
  return steps.resolved(result, context);
}

export async function load(url: string, context: HookContext, next: Next<Loaded>): Promise<Loaded> {
  if (!claim(context)) return next(url, context);
  const result = await next(url, context).catch((error: unknown) => steps.loadFailed(error, url));
  return asOurWork(() => steps.loaded(result, url, context));
}

/** Whether this copy of the hooks is the one that acts on a request. */
function claim(context: HookContext): boolean {
  if (Atomics.load(shared.isActive, 0) === 0 || OUTER in context) return false;
  return Reflect.set(context, OUTER, true);
}

function emit(event: LoadEvent): void {
  shared.port.postMessage(event);
}

/**
 * The program's thread is idle while we compile here. It must not take that for its own waiting.
 */
function asOurWork<Result>(work: () => Result): Result {
  emit({ type: 'loader-busy', atMs: originMs + now() });
  try {
    return work();
  } finally {
    emit({ type: 'loader-free', atMs: originMs + now() });
  }
}
