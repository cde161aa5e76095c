export { WindowBucket, WindowCore, type WindowCoreOptions } from './core';
export {
  GenericTimeBasedStore,
  GenericTimeBasedStore as GenericTimeBaseStore,
  TimeBasedWindowCounter,
  TimeBasedWindowMultipleCounters,
  type TimeWindowCounterOptions,
  WindowMultipleCounters,
  WindowSingleCounter,
  WindowSingleStackedCounter,
} from './counters';
export { TimeWindowCore, type TimeWindowCoreOptions } from './time';
export { MultiValue, SingleValue, TimePoint } from './values';
