/** A span's attributes under the names of OpenTelemetry's semantic conventions. */
import { spanAttributes, spanError, spanName } from '../../profile/access';
import {
  type Attributes,
  type Profile,
  SPAN_ORIGINS,
  SPAN_TYPES,
  type SpanIndex,
} from '../../profile/model';
import { usualScheme } from '../../profile/scheme';
import { textOf } from '../json/values';
import { queryOf } from './otlp-queries';

const TOKEN_NAMES = {
  inputTokens: 'gen_ai.usage.input_tokens',
  cachedInputTokens: 'gen_ai.usage.cache_read.input_tokens',
  outputTokens: 'gen_ai.usage.output_tokens',
  reasoningTokens: 'gen_ai.usage.reasoning.output_tokens',
};
const HTTP_NAMES = {
  method: 'http.request.method',
  path: 'url.path',
  route: 'http.route',
  status: 'http.response.status_code',
};
/** The providers that the conventions call by another name. */
const PROVIDER_NAMES = new Map<unknown, string>([
  ['gemini', 'gcp.gemini'],
  ['google', 'gcp.gemini'],
  ['vertex', 'gcp.vertex_ai'],
  ['bedrock', 'aws.bedrock'],
  ['xai', 'x_ai'],
  ['mistral', 'mistral_ai'],
]);
const DEFAULT_PORTS: Record<string, number> = { http: 80, https: 443 };

/** Our own names stay, and OpenTelemetry's are added for the dashboards that look for them. */
export function withConventions(profile: Profile, span: SpanIndex, isRequest: boolean): Attributes {
  const attributes = spanAttributes(profile, span);
  const add = (more: Attributes): void => {
    for (const [name, value] of Object.entries(more)) attributes[name] ??= value;
  };
  const type = SPAN_TYPES[profile.spans.type[span]];
  const origin = SPAN_ORIGINS[profile.spans.origin[span]];
  const isSent = origin === 'http-client';
  if (origin === 'database') add(queryOf(profile, span, attributes));
  if (isRequest) add(renamed(attributes, HTTP_NAMES));
  if (isRequest && isSent) add(serverOf(attributes));
  if (type === 'llm-call') add(modelCallOf(profile, span, attributes, isSent));
  if (type === 'tool-execution') {
    add({
      'gen_ai.operation.name': 'execute_tool',
      'gen_ai.tool.name': attributes.tool ?? spanName(profile, span),
    });
  }
  return attributes;
}

function renamed(attributes: Attributes, names: Record<string, string>): Attributes {
  return Object.fromEntries(
    Object.entries(names).map(([ours, theirs]) => [theirs, attributes[ours]]),
  );
}

/** A recorded host and path hold no credentials and no query, so neither does the URL. */
function serverOf(attributes: Attributes): Attributes {
  const host = textOf(attributes.host);
  if (!host) return {};
  const scheme = textOf(attributes.scheme) ?? usualScheme(host);
  const port = /:(\d{1,5})$/.exec(host);
  const address = host.slice(0, port?.index).replace(/^\[|\]$/g, '');
  const urlHost = address.includes(':') ? `[${address}]` : address;
  return {
    'server.address': address,
    'server.port': port ? Number(port[1]) : DEFAULT_PORTS[scheme],
    'url.full': `${scheme}://${urlHost}${port?.[0] ?? ''}${textOf(attributes.path) ?? '/'}`,
  };
}

function modelCallOf(
  profile: Profile,
  span: SpanIndex,
  attributes: Attributes,
  isSent: boolean,
): Attributes {
  const { provider, model, ttftMs } = attributes;
  const name = spanName(profile, span);
  // A recorded call is named after the model that was asked for, and `model` is the one that
  // answered.
  const requested = isSent && model ? /^(?:chat|embeddings) (.+)/.exec(name)?.[1] : undefined;
  const wasAnswered = !spanError(profile, span) && !profile.spans.unfinished[span];
  return {
    'gen_ai.operation.name': name.startsWith('embeddings') ? 'embeddings' : 'chat',
    'gen_ai.provider.name': PROVIDER_NAMES.get(provider) ?? provider,
    'gen_ai.request.model': requested ?? model,
    'gen_ai.response.model': wasAnswered ? model : undefined,
    'gen_ai.response.time_to_first_chunk': typeof ttftMs === 'number' ? ttftMs / 1000 : undefined,
    ...renamed(attributes, TOKEN_NAMES),
  };
}
