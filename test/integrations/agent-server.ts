// A stand-in model that asks for the tool `weather` until it has had three results. Its input grows
// by 100 tokens with each.
import { once } from 'node:events';
import http from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

export const TOOL_RUNS = 3;

function chatReply(id, turn, asks, stream) {
  const call = {
    index: 0,
    id: `call${turn}`,
    type: 'function',
    function: { name: 'weather', arguments: JSON.stringify({ turn }) },
  };
  const message = { role: 'assistant', ...(asks ? { tool_calls: [call] } : { content: 'mild' }) };
  const choice = { index: 0, finish_reason: asks ? 'tool_calls' : 'stop' };
  const input = 100 * (turn + 1);
  const usage = { prompt_tokens: input, completion_tokens: 5, total_tokens: input + 5 };
  const head = { id, created: 1, model: 'model', usage };
  if (!stream) {
    return JSON.stringify({
      ...head,
      object: 'chat.completion',
      choices: [{ ...choice, message }],
    });
  }
  const choices = [{ ...choice, delta: message }];
  const chunk = JSON.stringify({ ...head, object: 'chat.completion.chunk', choices });
  return `data: ${chunk}\n\ndata: [DONE]\n\n`;
}

function responsesReply(id, turn, asks) {
  const call = {
    type: 'function_call',
    call_id: `call${turn}`,
    name: 'weather',
    arguments: JSON.stringify({ turn }),
  };
  const content = [{ type: 'output_text', text: 'mild', annotations: [] }];
  const item = asks ? call : { type: 'message', role: 'assistant', content };
  const input = 100 * (turn + 1);
  return JSON.stringify({
    id,
    object: 'response',
    status: 'completed',
    model: 'model',
    output: [{ ...item, id: `item${turn}`, status: 'completed' }],
    usage: { input_tokens: input, output_tokens: 5, total_tokens: input + 5 },
  });
}

export async function startAgentServer() {
  let replies = 0;
  const server = http.createServer(async (request, response) => {
    const { messages, input, stream, tool_choice: choice }: any = await json(request);
    const isResult = (item) => item.role === 'tool' || item.type === 'function_call_output';
    const turn = [messages ?? input].flat().filter(isResult).length;
    const asks = turn < TOOL_RUNS && choice !== 'none';
    await sleep(30);
    const reply = messages ? chatReply : responsesReply;
    response.setHeader('content-type', stream ? 'text/event-stream' : 'application/json');
    response.end(reply(`reply${replies++}`, turn, asks, stream));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as any).port}`;
  return { url, close: () => server.close().closeAllConnections() };
}

/** Nothing in the frameworks may send a trace, or look for credentials, anywhere else. */
export const OFFLINE = {
  LANGSMITH_TRACING: 'false',
  LANGCHAIN_TRACING_V2: 'false',
  OPENAI_AGENTS_DISABLE_TRACING: '1',
  AWS_EC2_METADATA_DISABLED: 'true',
};
