/**
 * Files that people take for a profile that Flamelens reads, so that a refusal can say what they
 * are.
 */
import { type JsonObject, listOf, objectOf, refuse } from '../json/values';

const KNOWN_JSON: [what: string, matches: (json: JsonObject) => boolean][] = [
  ['a Safari timeline recording', (json) => 'records' in objectOf(json.recording)],
  [
    'OTLP metrics or logs without spans',
    (json) => 'resourceMetrics' in json || 'resourceLogs' in json,
  ],
  ["a trace in Jaeger's own JSON", (json) => 'traceID' in objectOf(listOf(json.data)[0])],
  ['a HAR file', (json) => 'entries' in objectOf(json.log)],
  [
    'the output of flamelens report --json',
    (json) => 'criticalPath' in json && 'functions' in json,
  ],
];

const KNOWN_STARTS: [what: string, start: RegExp][] = [
  ['a zip archive', /^PK[^ -~]/],
  ['a recording of Linux perf', /^PERFILE2/],
  ['compressed with zstd', /^(?:[^]{4})?\(\xb5\/\xfd/],
  ['a Java Flight Recorder file', /^FLR\0/],
  ['the log of node --prof', /^v8-version,/],
  ['an HTML page', /^\s*<(!doctype html|html)/i],
];

const HEAP_SNAPSHOT_START = /^\{\s*"snapshot"\s*:\s*\{/;
const HEAP_SNAPSHOT_REFUSAL =
  'it is a heap snapshot, not a profile that Flamelens reads. The Memory panel of Chrome DevTools ' +
  'opens it. To see what allocates and what leaks, use flamelens run --memory';

const WHAT_OPENS =
  'It opens its own profiles, .cpuprofile, .heapprofile, Chrome traces, Firefox profiles, ' +
  'speedscope, collapsed stacks, pprof, OTLP, ' +
  'llm-chain-profiler and perfmetrics files';

/** Spares the reading of a large file that its first bytes give away. */
export function refuseKnownStart(head: string): void {
  if (HEAP_SNAPSHOT_START.test(head)) refuse(HEAP_SNAPSHOT_REFUSAL);
  const known = KNOWN_STARTS.find(([, start]) => start.test(head));
  if (known) refuseAs(known[0]);
}

export function refuseForeignJson(json: JsonObject): never {
  return refuseAs(
    KNOWN_JSON.find(([, matches]) => matches(json))?.[0] ?? 'JSON of an unknown format',
  );
}

export function refuseAs(what: string): never {
  return refuse(`it is ${what}, not a profile that Flamelens reads. ${WHAT_OPENS}`);
}
