// Drives each provider's own client. Prints, for each script, the text and when the first token reached the program.
import Anthropic from '@anthropic-ai/sdk';
import { GoogleGenAI } from '@google/genai';
import { Ollama } from 'ollama';
import OpenAI from 'openai';

const { MODEL_URL, SECRET } = process.env;
const model = 'asked-model';
const messages = [{ role: 'user', content: SECRET }];

const openAi = (script, options) =>
  new OpenAI({
    baseURL: `${MODEL_URL}/${script}/v1`,
    apiKey: SECRET,
    defaultQuery: { key: SECRET },
    ...options,
  });
const anthropic = (script) => new Anthropic({ baseURL: `${MODEL_URL}/${script}`, apiKey: SECRET });
const google = (script) =>
  new GoogleGenAI({
    vertexai: false,
    apiKey: SECRET,
    httpOptions: { baseUrl: `${MODEL_URL}/${script}` },
  }).models;
const ollama = (script) =>
  new Ollama({ host: `${MODEL_URL}/${script}`, headers: { authorization: SECRET } });

const CLIENTS = {
  chat: {
    ask: (script, stream) => openAi(script).chat.completions.create({ model, messages, stream }),
    textOf: (chunk) => chunk.choices[0]?.delta.content,
  },
  responses: {
    ask: (script, stream) => openAi(script).responses.create({ model, input: SECRET, stream }),
    textOf: (event) => event.delta,
  },
  anthropic: {
    ask: (script, stream) =>
      anthropic(script).messages.create({ model, messages, max_tokens: 50, stream }),
    textOf: (event) => event.delta?.text,
  },
  gemini: {
    ask: (script, stream) =>
      google(script)[stream ? 'generateContentStream' : 'generateContent']({
        model,
        contents: SECRET,
      }),
    textOf: (chunk) => chunk.candidates[0].content.parts[0].text,
  },
  ollama: {
    ask: (script, stream) => ollama(script).chat({ model, messages, stream }),
    textOf: (chunk) => chunk.message.content,
  },
};
const seen = {};

async function read(name, variant) {
  const script = `${name}-${variant}`;
  const start = performance.now();
  const result = (seen[script] = { text: '' });
  try {
    for await (const chunk of await CLIENTS[name].ask(script, true)) {
      result.text += CLIENTS[name].textOf(chunk) ?? '';
      if (result.text) result.ttftMs ??= performance.now() - start;
      if (result.text && variant === 'stall') break;
    }
  } catch (error) {
    result.error = error.constructor.name;
  }
}

async function getWeather() {
  return 'sunny';
}

async function useTool(name, stream) {
  if (stream) await read(name, 'tool-gzip');
  else await CLIENTS[name].ask(`${name}-tool`, false);
  await getWeather();
}

async function denied() {
  await CLIENTS.chat.ask('chat-denied', false);
}

for (const name of Object.keys(CLIENTS)) {
  await CLIENTS[name].ask(`${name}-whole`, false);
  await Promise.all(
    ['plain', 'gzip', 'deflate', 'br', 'nousage'].map((variant) => read(name, variant)),
  );
  await useTool(name, true);
  await useTool(name, false);
}
await getWeather();
await Promise.all(
  ['chat', 'anthropic'].flatMap((name) =>
    ['retry', 'stall', 'drop', 'broken'].map((variant) => read(name, variant)),
  ),
);
await denied().catch(() => {});
await openAi('chat-silent', { timeout: 50, maxRetries: 0 })
  .chat.completions.create({ model, messages })
  .catch(() => {});
for (const script of ['embed-openai', 'embed-large-gzip'])
  await openAi(script).embeddings.create({ model, input: SECRET, encoding_format: 'float' });
await ollama('embed-ollama').embed({ model, input: SECRET });
await google('embed-gemini').embedContent({ model, contents: SECRET });
console.log(JSON.stringify(seen));
