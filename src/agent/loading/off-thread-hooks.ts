/** ES module hooks for a Node that can only run them on a loader thread. */
import type { MessagePort } from 'node:worker_threads';
import type { AgentConfig } from '../../protocol/messages';
import { TypeScriptSupport } from '../typescript/support';
import { EsmSteps, type HookContext, type Loaded, type Resolved } from './esm-steps';
import { Handover } from './handover';
import type { WantedFile } from './package-files';
import { Preparer } from './preparer';

export interface HooksData {
  config: AgentConfig;
  probesUsed: Int32Array;
  patchedFiles: WantedFile[];
  port: MessagePort;
}

type Next<Result> = (name: string, context: HookContext) => Promise<Result>;

let steps: EsmSteps;
/** The hooks are in the chain once for each registration, and only the outermost acts. It marks the context for the others. */
const OUTER = Symbol('seen by an outer copy');

export function initialize(data: HooksData | undefined): void {
  if (!data) return;
  const preparer = new Preparer(data.config, data.probesUsed, (event) =>
    data.port.postMessage(event),
  );
  steps = new EsmSteps(
    preparer,
    new TypeScriptSupport(preparer),
    false,
    new Handover(data.patchedFiles),
  );
}

function isInner(context: HookContext): boolean {
  return OUTER in context || !Reflect.set(context, OUTER, true);
}

export async function resolve(
  specifier: string,
  context: HookContext,
  next: Next<Resolved>,
): Promise<Resolved> {
  if (isInner(context)) return next(specifier, context);
  steps.resolving(context);
  return steps.resolved(
    await next(specifier, context).catch((error: unknown) =>
      steps.resolveFailed(error, specifier, context),
    ),
    context,
  );
}

export async function load(url: string, context: HookContext, next: Next<Loaded>): Promise<Loaded> {
  if (isInner(context)) return next(url, context);
  return steps.loaded(
    await next(url, context).catch((error: unknown) => steps.loadFailed(error, url)),
    url,
    context,
  );
}
