// Not a model: it speaks OpenAI's wire format with scripted answers and delays, and knows one order.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { embed } from './embed.mjs';

const SCRIPT = [
  {
    asked: /return/,
    topic: 'returns',
    answer: 'You have 30 days to return a tent, as long as it is clean and complete.',
  },
  {
    asked: /order/,
    topic: 'delivery',
    answer: 'Order 1042 is with the courier, so it arrives the next day.',
    needsOrder: true,
  },
  {
    asked: /warranty/,
    topic: 'warranty',
    answer: 'Yes. The warranty lasts two years, and it does cover a broken zip.',
    busy: true,
  },
];

const tokensIn = (value) => Math.ceil(JSON.stringify(value).length / 4);

async function sendJson(response, delayMs, body, status = 200) {
  await sleep(delayMs);
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}

async function sendStream(response, { model, messages }, deltas) {
  const send = (fields) =>
    response.write(
      `data: ${JSON.stringify({ object: 'chat.completion.chunk', model, ...fields })}\n\n`,
    );
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  send({ choices: [{ index: 0, delta: { role: 'assistant' } }] });
  await sleep(140);
  for (const delta of deltas) {
    send({ choices: [{ index: 0, delta }] });
    await sleep(12);
  }
  send({
    choices: [],
    usage: { prompt_tokens: tokensIn(messages), completion_tokens: deltas.length },
  });
  response.end('data: [DONE]\n\n');
}

function chat(response, body) {
  const { model, messages, stream } = body;
  const line = SCRIPT.find(({ asked }) =>
    asked.test(messages.find(({ role }) => role === 'user').content),
  );
  if (!stream) {
    const choices = [{ index: 0, message: { role: 'assistant', content: line.topic } }];
    const usage = { prompt_tokens: tokensIn(messages), completion_tokens: 1 };
    return sendJson(response, 110, { object: 'chat.completion', model, choices, usage });
  }
  if (line.busy) {
    line.busy = false;
    return sendJson(
      response,
      30,
      { error: { message: 'Too many requests.', code: 'rate_limit_exceeded' } },
      429,
    );
  }
  if (line.needsOrder && messages.at(-1).role !== 'tool') {
    const call = {
      index: 0,
      id: 'call_1',
      type: 'function',
      function: { name: 'look_up_order', arguments: '{"id":1042}' },
    };
    return sendStream(response, body, [{ tool_calls: [call] }]);
  }
  return sendStream(
    response,
    body,
    line.answer.split(/(?= )/).map((content) => ({ content })),
  );
}

const server = createServer(async (request, response) => {
  if (request.url.startsWith('/orders/'))
    return sendJson(response, 90, { state: 'with the courier' });
  const body = await json(request);
  if (request.url === '/v1/chat/completions') return chat(response, body);
  const data = [{ object: 'embedding', index: 0, embedding: embed(body.input) }];
  return sendJson(response, 45, {
    object: 'list',
    model: body.model,
    data,
    usage: { prompt_tokens: tokensIn(body.input) },
  });
});
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
