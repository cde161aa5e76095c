// Stand-ins for Bedrock, over HTTP/2 as its SDK wants, and for the other providers' rarer endpoints.
// A reply that has counts gives 100 tokens in, 60 of them cached, and 20 out.
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { crc32 } from 'node:zlib';

const uint32 = (value) => Buffer.from(Uint32Array.of(value).buffer).reverse();

export function awsFrame(kind, name, message) {
  const headers = Buffer.concat(
    Object.entries({ ':message-type': kind, [`:${kind}-type`]: name }).map(([key, value]) =>
      Buffer.from([key.length, ...Buffer.from(key), 7, 0, value.length, ...Buffer.from(value)]),
    ),
  );
  const payload = Buffer.from(JSON.stringify(message));
  const lengths = Buffer.concat([headers.length + payload.length + 16, headers.length].map(uint32));
  const frame = Buffer.concat([lengths, uint32(crc32(lengths)), headers, payload]);
  return Buffer.concat([frame, uint32(crc32(frame))]);
}

const event = (name, message) => awsFrame('event', name, message);
const chunk = (message) =>
  event('chunk', { bytes: Buffer.from(JSON.stringify(message)).toString('base64') });
const sse = (message) => `data: ${JSON.stringify(message)}\n\n`;

const CONVERSE_USAGE = {
  inputTokens: 30,
  cacheReadInputTokens: 60,
  cacheWriteInputTokens: 10,
  outputTokens: 20,
  totalTokens: 120,
};
const METRICS = {
  'amazon-bedrock-invocationMetrics': {
    inputTokenCount: 40,
    cacheReadInputTokenCount: 60,
    outputTokenCount: 20,
  },
};

/** In every stream, the first frame holds no token and the second does. */
export const CONVERSE_STREAM = [
  event('messageStart', { role: 'assistant' }),
  event('contentBlockDelta', { contentBlockIndex: 0, delta: { text: 'Grüße' } }),
  event('contentBlockStart', { contentBlockIndex: 1, start: { toolUse: { name: 'weather' } } }),
  event('messageStop', { stopReason: 'tool_use' }),
  event('metadata', { usage: CONVERSE_USAGE, metrics: { latencyMs: 1 } }),
];

function bedrock(path): any {
  const type = 'application/vnd.amazon.eventstream';
  if (path.includes('refused')) {
    return { status: 429, headers: { 'x-amzn-errortype': 'ThrottlingException' }, body: {} };
  }
  if (path.includes('broken')) {
    const failure = awsFrame('exception', 'throttlingException', { message: 'Too many' });
    return { type, frames: [...CONVERSE_STREAM.slice(0, 2), failure] };
  }
  if (path.endsWith('/converse-stream')) return { type, frames: CONVERSE_STREAM };
  if (path.endsWith('/converse')) {
    const message = { role: 'assistant', content: [{ text: 'Hello' }] };
    return { body: { output: { message }, stopReason: 'end_turn', usage: CONVERSE_USAGE } };
  }
  if (path.includes('embed')) {
    return { headers: { 'x-amzn-bedrock-input-token-count': 100 }, body: { embedding: [0.5] } };
  }
  if (path.endsWith('/invoke')) {
    const headers = {
      'x-amzn-bedrock-input-token-count': 40,
      'x-amzn-bedrock-cache-read-input-token-count': 60,
      'x-amzn-bedrock-output-token-count': 20,
    };
    return { headers, body: { generation: 'Hello' } };
  }
  const claude = [
    { type: 'message_start', message: { model: 'claude', usage: { input_tokens: 40 } } },
    { type: 'content_block_delta', delta: { type: 'text_delta', text: 'Hello' } },
    { type: 'message_stop', ...METRICS },
  ];
  const llama = [{ generation: '' }, { generation: 'Hello' }, { generation: '', ...METRICS }];
  return { type, frames: (path.includes('claude') ? claude : llama).map(chunk) };
}

const RESPONSE_USAGE = {
  input_tokens: 100,
  input_tokens_details: { cached_tokens: 60 },
  output_tokens: 20,
  total_tokens: 120,
};
const INTERACTION_USAGE = {
  total_input_tokens: 100,
  total_cached_tokens: 60,
  total_output_tokens: 15,
  total_thought_tokens: 5,
};

function other(path, { model, stream, background }, isRepeated): any {
  const type = 'text/event-stream';
  const id = model ?? path.split('/')[3];
  if (path.endsWith('/chat/completions')) {
    const usage = {
      prompt_tokens: 100,
      prompt_tokens_details: { cached_tokens: 60 },
      completion_tokens: 20,
    };
    const delta = (content) => ({
      object: 'chat.completion.chunk',
      choices: [{ delta: { content } }],
    });
    return { type, frames: [delta(''), delta('Hi'), { ...delta(''), x_groq: { usage } }].map(sse) };
  }
  if (path.includes('/chat/completions/')) {
    return { body: { object: 'chat.completion', choices: [], usage: { prompt_tokens: 100 } } };
  }
  if (path.endsWith('/compact')) {
    return { body: { object: 'response.compaction', output: [], usage: RESPONSE_USAGE } };
  }
  if (path.endsWith(':predict')) {
    const prediction = { embeddings: { values: [0.5], statistics: { token_count: 50 } } };
    return { body: { predictions: [prediction, prediction] } };
  }
  if (path.endsWith('/api/embeddings')) return { body: { embedding: [0.5] } };
  if (path.includes('/responses')) {
    const response = { id, object: 'response', model: id, output: [] };
    if (path.endsWith('/cancel')) return { body: { ...response, status: 'cancelled' } };
    if (background || !isRepeated) return { body: { ...response, status: 'queued' } };
    return { body: { ...response, status: 'completed', usage: RESPONSE_USAGE } };
  }
  const opened = { id, model: id, status: 'in_progress' };
  const completed = { ...opened, status: 'completed', usage: INTERACTION_USAGE };
  if (!stream) return { body: background || !(model || isRepeated) ? opened : completed };
  const events = [
    { event_type: 'interaction.created', interaction: opened },
    { event_type: 'step.delta', index: 0, delta: { type: 'text', text: 'Hello' } },
    { event_type: 'interaction.completed', interaction: completed },
  ];
  return { type, frames: events.map(sse) };
}

/** `firstTokenMs` has, for each stream, the time by the server's clock until its second frame. */
export async function startProviderServers() {
  const seen = new Set();
  const firstTokenMs: number[] = [];
  async function serve(request, response) {
    const arrivedMs = performance.now();
    const [path] = request.url.split('?');
    const sent = JSON.parse((await text(request)) || '{}');
    const reply = path.startsWith('/model/') ? bedrock(path) : other(path, sent, seen.has(path));
    seen.add(path);
    const { status = 200, type = 'application/json', headers, body, frames = [] } = reply;
    response.writeHead(status, { 'content-type': type, ...headers });
    for (const [index, frame] of frames.entries()) {
      if (index === 1) firstTokenMs.push(performance.now() - arrivedMs);
      response.write(frame);
      await sleep(index === 0 ? 30 : 2);
    }
    response.end(JSON.stringify(body));
  }
  const servers = [http.createServer(serve), http2.createServer(serve)];
  await Promise.all(servers.map((server) => once(server.listen(0, '127.0.0.1'), 'listening')));
  const [MODEL_URL, HTTP2_URL] = servers.map(
    (server) => `http://127.0.0.1:${(server.address() as any).port}`,
  );
  const close = () => servers.forEach((server) => server.close());
  return { env: { MODEL_URL, HTTP2_URL }, firstTokenMs, close };
}
