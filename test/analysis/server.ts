import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

export const DELAY_MS = 60;

const event = (data) =>
  `data: ${JSON.stringify({ object: 'chat.completion.chunk', model: 'demo', ...data })}\n\n`;

/** Pages and a streaming model, each after DELAY_MS. `/busy` refuses twice; `/held` stays open until `/release` is fetched. */
export async function startServer() {
  let refusals = 0;
  const server = createServer(async (request, response) => {
    const url = request.resume().url!;
    if (url === '/release') return void response.end(String(server.emit('release')));
    await sleep(DELAY_MS);
    if (url.startsWith('/pages/')) return void response.end('text');
    if (url.startsWith('/busy') && refusals++ < 2)
      return void response.writeHead(429, { 'content-type': 'application/json' }).end('{}');
    response
      .writeHead(200, { 'content-type': 'text/event-stream' })
      .write(event({ choices: [{ index: 0, delta: { content: 'Hello' } }] }));
    await (url.startsWith('/held') ? once(server, 'release') : sleep(DELAY_MS));
    response.end(
      `${event({ choices: [], usage: { prompt_tokens: 30, completion_tokens: 5 } })}data: [DONE]\n\n`,
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as any).port}`,
    close: () => server.close().closeAllConnections(),
  };
}
