import type { ProfileBuilder } from '../profile/builder';
import type { FrameResolver } from '../sources/resolver';
import type { LiveRecorder } from './live';
import type { MemoryRecorder } from './memory/index';
import type { SpanStore } from './span-store';
import type { TimingStore } from './timing-store';

/** The parts of a Recording that all its threads add to. */
export interface RunStores {
  readonly builder: ProfileBuilder;
  readonly resolver: FrameResolver;
  readonly spans: SpanStore;
  readonly timings: TimingStore;
  readonly live: LiveRecorder;
  readonly memory: MemoryRecorder;
}
