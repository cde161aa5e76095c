import type { ProfileBuilder } from '../profile/builder';
import type { FrameResolver } from '../sources/resolver';
import type { HotFunctionStore } from './hot-functions';
import type { LineStore } from './line-store';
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
  readonly hot: HotFunctionStore;
  readonly lines: LineStore;
  readonly live: LiveRecorder;
  readonly memory: MemoryRecorder;
}
