/**
 * Sends a profile to a server that the user has named. Nothing else in Flamelens uses the network.
 */
import { unescape } from 'node:querystring';
import { gzipSync } from 'node:zlib';
import { OtlpWriter } from '../formats/export/otlp';
import { startedAtOf } from '../formats/export/stacks';
import { field } from '../formats/import/otlp-values';
import { integerOf, objectOf, textOf } from '../formats/json/values';
import { InputError, messageOf } from '../profile/input-error';
import type { Profile } from '../profile/model';
import { formatFor } from './export';
import { post } from './post';
import { passedLimits, pyroscopeParts } from './pyroscope-limits';

export interface Destination {
  endpoint: string;
  headers: [name: string, value: string][];
  service: string;
}

const SPANS_PER_BATCH = 512;
const MAX_WARNINGS = 5;

/** To an OpenTelemetry collector, over OTLP/HTTP. Resolves to what the user should be told. */
export async function sendSpans(profile: Profile, destination: Destination): Promise<string[]> {
  formatFor(profile, 'otlp');
  const { url, headers, label } = targetOf(destination, '/v1/traces', 'application/json');
  const writer = new OtlpWriter(profile, destination.service);
  const { length } = profile.spans;
  const warnings = new Set<string>();
  let rejected = 0;
  for (let from = 0; from < length; from += SPANS_PER_BATCH) {
    const body = [...writer.request(from, Math.min(length, from + SPANS_PER_BATCH))].join('');
    const reply = await post(url, headers, body).catch((error) => {
      throw new InputError(
        `Cannot send to ${label}: ${messageOf(error)}. ${from - rejected} of ${length} spans had been accepted.`,
      );
    });
    if (Object.keys(reply).length > 0 && field(reply, 'partialSuccess') === undefined)
      warnings.add(unexpectedReply('a collector'));
    // A partial success must not be sent again.
    const partial = objectOf(field(reply, 'partialSuccess'));
    rejected += Math.max(0, integerOf(field(partial, 'rejectedSpans')) ?? 0);
    const warning = textOf(field(partial, 'errorMessage'));
    if (warning && warnings.size < MAX_WARNINGS) warnings.add(`The collector said: ${warning}`);
  }
  if (rejected >= length)
    throw new InputError([`${label} rejected all ${length} spans.`, ...warnings].join(' '));
  return [
    `Sent ${length} spans to ${label}${rejected > 0 ? `, which rejected ${rejected}` : ''}.`,
    ...warnings,
  ];
}

/** To Pyroscope's `/ingest`. Resolves to what the user should be told. */
export async function sendSamples(profile: Profile, destination: Destination): Promise<string[]> {
  formatFor(profile, 'pprof');
  const { url, headers, label } = targetOf(destination, '/ingest', 'application/octet-stream');
  const startedAt = startedAtOf(profile);
  const from = Math.floor(startedAt / 1000);
  const until = Math.max(
    from + 1,
    Math.ceil(
      (startedAt + (profile.meta.sampleUnit === 'ms' ? profile.meta.durationMs : 0)) / 1000,
    ),
  );
  // Pyroscope allows few characters in a name, and reads labels from braces after it.
  const name = destination.service.replace(/^[^{]+/, (start) => start.replace(/[^\w.-]+/g, '_'));
  for (const [key, value] of Object.entries({ name, from, until, format: 'pprof' })) {
    if (!url.searchParams.has(key)) url.searchParams.set(key, String(value));
  }
  const parts = pyroscopeParts(profile);
  const warnings = new Set(passedLimits(profile));
  for (const [index, part] of parts.entries()) {
    const reply = await post(url, headers, gzipSync(part)).catch((error) => {
      const progress = index > 0 ? [`${index} of ${parts.length} parts had been accepted.`] : [];
      const failure = `Cannot send to ${label}: ${messageOf(error)}.`;
      throw new InputError([failure, ...progress, ...warnings].join(' '));
    });
    if (Object.keys(reply).length > 0) warnings.add(unexpectedReply('Pyroscope'));
  }
  const inParts = parts.length > 1 ? `, in ${parts.length} parts` : '';
  return [
    `Sent the samples to ${label} as ${url.searchParams.get('name')}${inParts}.`,
    ...warnings,
  ];
}

/** Some services add fields of their own to a reply, so this is no failure. */
function unexpectedReply(receiver: string): string {
  return `The reply is not what ${receiver} sends. Check that the endpoint is the right one.`;
}

/**
 * `label` and every message leave out credentials, the query and the values of headers, since they
 * end up in CI logs.
 */
function targetOf(
  { endpoint, headers: given }: Destination,
  path: string,
  type: string,
): { url: URL; headers: Headers; label: string } {
  const url =
    /^https?:\/\//i.test(endpoint) && URL.canParse(endpoint) ? new URL(endpoint) : undefined;
  if (!url)
    throw new InputError('The endpoint must be a URL that starts with http:// or https://.');
  const base = url.pathname.replace(/(?<!\/)\/+$/, '');
  url.pathname = base.endsWith(path) ? base : base + path;
  const headers = new Headers();
  if (url.username || url.password) {
    headers.set(
      'authorization',
      `Basic ${Buffer.from(`${unescape(url.username)}:${unescape(url.password)}`).toString('base64')}`,
    );
    url.username = url.password = '';
  }
  for (const [name, value] of given) {
    try {
      headers.set(name, value);
    } catch {
      throw new InputError(
        `The header ${name.split(/\s/)[0]} holds a character that HTTP does not allow.`,
      );
    }
  }
  headers.set('content-type', type);
  return { url, headers, label: url.origin + url.pathname };
}
