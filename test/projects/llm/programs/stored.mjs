// The endpoints that store, compact or embed, through the providers' SDKs, at the stand-in.
import { GoogleGenAI } from '@google/genai';
import { Ollama } from 'ollama';
import OpenAI from 'openai';

const { MODEL_URL } = process.env;
const apiKey = 'made-up';
const openAi = new OpenAI({ apiKey, baseURL: `${MODEL_URL}/v1` });
const httpOptions = { baseUrl: MODEL_URL };
const gemini = new GoogleGenAI({ apiKey, httpOptions });
// With a key, Vertex looks for no credentials of its own.
const vertex = new GoogleGenAI({ vertexai: true, apiKey, httpOptions });

async function poll(first, fetchAgain) {
  let { status } = first;
  while (status !== 'completed') ({ status } = await fetchAgain(first.id));
}

await openAi.responses.compact({ model: 'compacting', input: 'Hello' });
await openAi.chat.completions.update('chatcmpl-1', { metadata: {} });
const submit = (model) => openAi.responses.create({ model, input: 'Hello', background: true });
await poll(await submit('background'), (id) => openAi.responses.retrieve(id));
await openAi.responses.retrieve('background');
await openAi.responses.cancel((await submit('cancelled')).id);

await gemini.interactions.create({ model: 'whole', input: 'Hello' });
const events = await gemini.interactions.create({ model: 'streamed', input: 'Hi', stream: true });
for await (const event of events) console.log(event.event_type);
await poll(
  await gemini.interactions.create({ model: 'research', input: 'Hello', background: true }),
  (id) => gemini.interactions.get(id),
);
await vertex.models.embedContent({ model: 'text-embedding-005', contents: ['One', 'Two'] });
await new Ollama({ host: MODEL_URL }).embeddings({ model: 'older', prompt: 'One' });
