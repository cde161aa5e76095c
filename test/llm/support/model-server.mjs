// A loopback stand-in for every provider. The first segment of the path is its script, such as `/gzip-tool/v1/messages`:
//   gzip, deflate, br   compress          retry   refuse every other attempt    tool     ask for a tool until given its result
//   nousage             send no counts    stall   stop after the first token    silent   never answer
//   denied              refuse the key    large   send many embeddings          other    answer as a service that is no model
//   drop                hang up after the first token                           broken   report an error after the first token
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import zlib from 'node:zlib';
import { MODEL, openAiEmbeddings, WIRE } from './wire.mjs';

const COMPRESSORS = {
  gzip: zlib.createGzip,
  deflate: zlib.createDeflate,
  br: zlib.createBrotliCompress,
};
const FORMATS = [
  [/completions$|\/gateway$/, WIRE.openAiChat],
  [/responses$/, WIRE.openAiResponses],
  [/v1\/messages$/, WIRE.anthropic],
  [/[gG]enerateContent$/, WIRE.gemini],
  [/api\/chat$/, WIRE.ollama],
];

function open(response, script, status, type) {
  const encoding = Object.keys(COMPRESSORS).find((name) => script.has(name));
  response.writeHead(status, {
    'content-type': type,
    'retry-after-ms': 40,
    ...(encoding && { 'content-encoding': encoding }),
  });
  if (!encoding)
    return { write: (frame) => response.write(frame), end: (frame) => response.end(frame) };
  const compressor = COMPRESSORS[encoding]();
  compressor.pipe(response);
  return {
    write: (frame) => compressor.write(frame, () => compressor.flush()),
    end: (frame) => compressor.end(frame),
  };
}

/** `requests` has what each request held, with `ttftMs` by the server's clock and `cancelled` if the client hung up. */
export async function startModelServer({ secret = 'words', firstTokenMs = 40, gapMs = 5 } = {}) {
  const requests = [];

  async function stream(response, script, { type, opening, tokens, closing }, onFirstToken) {
    const body = open(response, script, 200, type);
    body.write(opening.join(''));
    await sleep(firstTokenMs);
    onFirstToken();
    for (const frame of tokens) {
      body.write(frame);
      await sleep(gapMs);
      if (script.has('stall')) return;
      if (script.has('drop')) return response.socket.end();
      if (script.has('broken'))
        return body.end(
          `event: error\ndata: {"type":"error","error":{"type":"overloaded_error","message":"${secret}"}}\n\n`,
        );
    }
    body.write(closing.join(''));
    // Some clients hang up as soon as they have the last frame.
    await sleep(gapMs);
    body.end();
  }

  async function serve(request, response) {
    const arrivedMs = performance.now();
    const [path] = request.url.split('?');
    const script = new Set(path.split('/')[1].split('-'));
    const seen = { path, headers: request.headers, body: await text(request) };
    const attempt = requests.filter((earlier) => earlier.path === path).length;
    requests.push(seen);
    response.on('close', () => (seen.cancelled = !response.writableEnded));
    const json = (status, body) =>
      open(response, script, status, 'application/json').end(JSON.stringify(body));

    if (script.has('silent')) return;
    if (script.has('retry') && attempt % 2 === 0)
      return json(429, { error: { type: 'rate_limit_error', message: `Too many for ${secret}` } });
    if (script.has('denied'))
      return json(401, { error: { message: `Incorrect API key provided: ${secret}` } });
    if (path.endsWith('/embeddings'))
      return json(200, openAiEmbeddings(script.has('large') ? 60 : 1));
    if (path.endsWith('/api/embed'))
      return json(200, { model: MODEL, embeddings: [[0.5]], prompt_eval_count: 100 });
    if (path.endsWith(':batchEmbedContents')) return json(200, { embeddings: [{ values: [0.5] }] });
    const format = !script.has('other') && FORMATS.find(([pattern]) => pattern.test(path))?.[1];
    if (!format) return json(200, { id: 7, message: secret });
    const tool = script.has('tool') && !seen.body.includes('sunny');
    const wire = format({
      words: ['Grüße ', `${secret} `, '✓'],
      tool,
      usage: !script.has('nousage') || undefined,
    });
    if (!path.includes(':stream') && !JSON.parse(seen.body).stream) return json(200, wire.whole);
    return stream(response, script, wire, () => (seen.ttftMs = performance.now() - arrivedMs));
  }

  const server = http.createServer(serve);
  server.on('upgrade', (_request, socket) =>
    socket
      .end('HTTP/1.1 101 Switching Protocols\r\nconnection: upgrade\r\nupgrade: echo\r\n\r\n')
      .resume(),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => {
    server.close();
    server.closeAllConnections();
  };
  return { url: `http://127.0.0.1:${server.address().port}`, requests, close };
}
