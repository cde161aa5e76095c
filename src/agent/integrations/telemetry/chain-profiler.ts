/** Mirrors the spans of llm-chain-profiler, every one of which passes through its span store. */
import type { TracedSpan } from '../../../capture/tracer';
import { SPAN_TYPES, type SpanError } from '../../../profile/model';
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';
import { failure } from '../privacy';
import { keepAllowed, spanName } from './attributes';
import { parentFor } from './parent';

interface StoredSpan {
  name: string;
  type: string;
  parentId?: string;
  attributes: unknown;
  error?: SpanError;
}

interface SpanStore {
  getSpan(id: unknown): StoredSpan | undefined;
}

interface Exports {
  SpanStore: { prototype: object };
}

function watchStore(observer: Observer, { SpanStore: { prototype } }: Exports): void {
  const { tracer } = observer;
  const mirrors = new WeakMap<StoredSpan, TracedSpan>();
  const mirrorOf = (stored: StoredSpan | undefined): TracedSpan | undefined =>
    stored && mirrors.get(stored);

  observer.after<SpanStore>(prototype, 'createSpan', (result, _args, store) => {
    const stored = result as StoredSpan;
    const named = mirrorOf(store.getSpan(stored.parentId));
    const type = SPAN_TYPES.find((known) => known === stored.type) ?? 'custom';
    const parent = named && parentFor(tracer, named);
    const name = spanName(stored.name);
    const span = tracer.start({
      name,
      type,
      origin: 'manual',
      parent,
      site: observer.siteOfRoot(),
    });
    mirrors.set(stored, span);
  });
  observer.within<SpanStore>(prototype, 'runWithSpan', ([id], store) =>
    mirrorOf(store.getSpan(id)),
  );
  observer.after<SpanStore>(prototype, 'endSpan', (_result, [id], store) => {
    const stored = store.getSpan(id);
    const span = mirrorOf(stored);
    if (!stored || !span || span.ended) return;
    span.attributes = keepAllowed({}, stored.attributes);
    tracer.end(span, stored.error && failure('Error', stored.error.code));
  });
}

export const chainProfiler = defineIntegration({
  name: 'llm-chain-profiler',
  versions: { 'llm-chain-profiler': ['0.1'] },
  create: (observer) => observer,
  patches: [{ package: 'llm-chain-profiler', file: 'dist/span-store.js', apply: watchStore }],
});
