// What each provider sends, following the types in its SDK. Every reply has the same usage, in the provider's own terms.

export const USAGE = {
  inputTokens: 100,
  cachedInputTokens: 60,
  outputTokens: 20,
  reasoningTokens: 5,
};
export const MODEL = 'served-model';
export const TOOL = 'get_weather';

const data = (message) => `data: ${JSON.stringify(message)}\n\n`;
const event = (message) => `event: ${message.type}\n${data(message)}`;
const SSE = 'text/event-stream';

// `reply` is { words, tool, usage }. A stream is the frames before the first token, those with tokens, and those after.
function openAiChat({ words, tool, usage }) {
  const head = { id: 'c1', created: 1, model: MODEL };
  const counts = usage && {
    prompt_tokens: 100,
    completion_tokens: 20,
    total_tokens: 120,
    prompt_tokens_details: { cached_tokens: 60 },
    completion_tokens_details: { reasoning_tokens: 5 },
  };
  const call = {
    index: 0,
    id: 'call_1',
    type: 'function',
    function: { name: TOOL, arguments: '{}' },
  };
  const finish = tool ? 'tool_calls' : 'stop';
  const chunk = (fields) => data({ ...head, object: 'chat.completion.chunk', ...fields });
  const delta = (fields, reason = null) =>
    chunk({ choices: [{ index: 0, delta: fields, finish_reason: reason }] });
  const message = {
    role: 'assistant',
    content: words.join(''),
    tool_calls: tool ? [call] : undefined,
  };
  return {
    whole: {
      ...head,
      object: 'chat.completion',
      choices: [{ index: 0, message, finish_reason: finish }],
      usage: counts,
    },
    type: SSE,
    opening: [': keep-alive\n\n', delta({ role: 'assistant', content: '' })],
    tokens: [
      ...words.map((content) => delta({ content })),
      ...(tool ? [delta({ tool_calls: [call] })] : []),
    ],
    closing: [
      delta({}, finish),
      ...(usage ? [chunk({ choices: [], usage: counts })] : []),
      'data: [DONE]\n\n',
    ],
  };
}

function openAiResponses({ words, tool, usage }) {
  const call = {
    type: 'function_call',
    id: 'f1',
    call_id: 'call_1',
    name: TOOL,
    arguments: '{}',
    status: 'completed',
  };
  const content = [{ type: 'output_text', text: words.join(''), annotations: [] }];
  const message = { type: 'message', id: 'm1', role: 'assistant', status: 'completed', content };
  const opened = {
    id: 'r1',
    object: 'response',
    created_at: 1,
    model: MODEL,
    status: 'in_progress',
    error: null,
    output: [],
    usage: null,
  };
  const counts = usage && {
    input_tokens: 100,
    output_tokens: 20,
    total_tokens: 120,
    input_tokens_details: { cached_tokens: 60 },
    output_tokens_details: { reasoning_tokens: 5 },
  };
  const whole = {
    ...opened,
    status: 'completed',
    output: tool ? [message, call] : [message],
    usage: counts,
  };
  return {
    whole,
    type: SSE,
    opening: [
      event({ type: 'response.created', response: opened }),
      event({
        type: 'response.output_item.added',
        output_index: 0,
        item: { ...message, content: [] },
      }),
    ],
    tokens: [
      ...words.map((delta) =>
        event({
          type: 'response.output_text.delta',
          item_id: 'm1',
          output_index: 0,
          content_index: 0,
          delta,
        }),
      ),
      ...(tool ? [event({ type: 'response.output_item.added', output_index: 1, item: call })] : []),
    ],
    closing: [event({ type: 'response.completed', response: whole })],
  };
}

function anthropic({ words, tool, usage }) {
  const call = { type: 'tool_use', id: 'call_1', name: TOOL, input: {} };
  const input = { input_tokens: 30, cache_creation_input_tokens: 10, cache_read_input_tokens: 60 };
  const partlyRepeated = { input_tokens: 30, cache_read_input_tokens: null };
  const output = { output_tokens: 20, output_tokens_details: { thinking_tokens: 5 } };
  const head = { id: 'm1', type: 'message', role: 'assistant', model: MODEL };
  const content = [{ type: 'text', text: words.join('') }, ...(tool ? [call] : [])];
  return {
    whole: { ...head, content, stop_reason: 'end_turn', usage: usage && { ...input, ...output } },
    type: SSE,
    opening: [
      event({
        type: 'message_start',
        message: { ...head, content: [], usage: usage && { ...input, output_tokens: 1 } },
      }),
      event({ type: 'content_block_start', index: 0, content_block: { type: 'text', text: '' } }),
      event({ type: 'ping' }),
    ],
    tokens: [
      ...words.map((text) =>
        event({ type: 'content_block_delta', index: 0, delta: { type: 'text_delta', text } }),
      ),
      ...(tool ? [event({ type: 'content_block_start', index: 1, content_block: call })] : []),
    ],
    closing: [
      event({
        type: 'message_delta',
        delta: { stop_reason: 'end_turn' },
        usage: usage && { ...output, ...partlyRepeated },
      }),
      event({ type: 'message_stop' }),
    ],
  };
}

function gemini({ words, tool, usage }) {
  const counts = {
    promptTokenCount: 100,
    cachedContentTokenCount: 60,
    candidatesTokenCount: 15,
    thoughtsTokenCount: 5,
    totalTokenCount: 120,
  };
  const parts = [
    ...words.map((text) => ({ text })),
    ...(tool ? [{ functionCall: { name: TOOL, args: {} } }] : []),
  ];
  const response = (someParts, finishReason) => ({
    candidates: [{ content: { role: 'model', parts: someParts }, finishReason }],
    usageMetadata: usage && (finishReason ? counts : { ...counts, candidatesTokenCount: 1 }),
    modelVersion: MODEL,
  });
  const frame = (message) => `data: ${JSON.stringify(message)}\r\n\r\n`;
  return {
    whole: response(parts, 'STOP'),
    type: SSE,
    opening: [frame(response([{ text: '' }]))],
    tokens: parts.map((part) => frame(response([part]))),
    closing: [frame(response([{ text: '' }], 'STOP'))],
  };
}

/** Without `alt=sse`, Gemini streams one JSON array. */
function geminiArray(reply) {
  const { whole, opening, tokens, closing } = gemini(reply);
  const element = (frame) => JSON.stringify(JSON.parse(frame.slice('data: '.length)), null, 2);
  const later = (frame) => `,\r\n${element(frame)}`;
  return {
    whole,
    type: 'application/json',
    opening: [`[${element(opening[0])}`],
    tokens: tokens.map(later),
    closing: [later(closing[0]), ']'],
  };
}

function ollama({ words, tool, usage }) {
  const calls = tool ? [{ function: { name: TOOL, arguments: {} } }] : undefined;
  const response = (message, done) => ({
    model: MODEL,
    created_at: '2026-01-01T00:00:00Z',
    message: { role: 'assistant', content: '', ...message },
    done,
    ...(done && usage && { prompt_eval_count: 100, eval_count: 20 }),
  });
  const line = (message, done = false) => `${JSON.stringify(response(message, done))}\n`;
  return {
    whole: response({ content: words.join(''), tool_calls: calls }, true),
    type: 'application/x-ndjson',
    opening: [line({})],
    tokens: [
      ...words.map((content) => line({ content })),
      ...(tool ? [line({ tool_calls: calls })] : []),
    ],
    closing: [line({}, true)],
  };
}

export const WIRE = { openAiChat, openAiResponses, anthropic, gemini, geminiArray, ollama };

export function openAiEmbeddings(vectors) {
  const embedding = Array.from({ length: 1536 }, (_, index) => Math.sin(index));
  const list = Array.from({ length: vectors }, (_, index) => ({
    object: 'embedding',
    index,
    embedding,
  }));
  return {
    object: 'list',
    data: list,
    model: MODEL,
    usage: { prompt_tokens: 100, total_tokens: 100 },
  };
}
