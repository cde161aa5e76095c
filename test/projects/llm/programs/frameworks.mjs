// The Vercel AI SDK and LangChain, which need Node 22.
import { createOpenAI } from '@ai-sdk/openai';
import { StringOutputParser } from '@langchain/core/output_parsers';
import { ChatPromptTemplate } from '@langchain/core/prompts';
import { ChatOpenAI } from '@langchain/openai';
import { embed, generateText, simulateReadableStream, stepCountIs, streamText, tool } from 'ai';
import { MockLanguageModelV4 } from 'ai/test';
import { request } from 'undici';
import { z } from 'zod';

const { MODEL_URL, SECRET } = process.env;
const provider = (script) => createOpenAI({ baseURL: `${MODEL_URL}/${script}/v1`, apiKey: SECRET });

async function getWeather() {
  return 'sunny';
}

const agent = (script, execute = getWeather) => ({
  model: provider(script).chat('asked-model'),
  prompt: SECRET,
  tools: { get_weather: tool({ inputSchema: z.object({}), execute }) },
  stopWhen: stepCountIs(2),
});

async function generated() {
  return (await generateText(agent('generated-tool'))).text;
}

async function streamed() {
  return await streamText(agent('streamed-tool')).text;
}

async function retried() {
  return (await generateText(agent('vercel-retry'))).text;
}

async function failingTool() {
  return (await generateText(agent('failing-tool', () => Promise.reject(new RangeError(SECRET)))))
    .text;
}

async function embedded() {
  return (await embed({ model: provider('vercel-embed').embedding('asked-model'), value: SECRET }))
    .usage;
}

async function inProcess() {
  const usage = { inputTokens: { total: 7, cacheRead: 2 }, outputTokens: { total: 3 } };
  const finishReason = { unified: 'stop' };
  const chunks = [
    { type: 'text-start', id: 't' },
    { type: 'text-delta', id: 't', delta: SECRET },
    { type: 'finish', finishReason, usage },
  ];
  const model = new MockLanguageModelV4({
    modelId: 'local-model',
    doGenerate: { content: [{ type: 'text', text: SECRET }], finishReason, usage, warnings: [] },
    doStream: { stream: simulateReadableStream({ chunks, chunkDelayInMs: 20 }) },
  });
  return (
    (await generateText({ model, prompt: SECRET })).text +
    (await streamText({ model, prompt: SECRET }).text)
  );
}

async function langChain() {
  const model = new ChatOpenAI({
    model: 'asked-model',
    apiKey: SECRET,
    configuration: { baseURL: `${MODEL_URL}/langchain/v1` },
  });
  const chain = ChatPromptTemplate.fromMessages([['user', '{question}']])
    .pipe(model)
    .pipe(new StringOutputParser());
  let text = await chain.invoke({ question: SECRET });
  for await (const piece of await chain.stream({ question: SECRET })) text += piece;
  return text;
}

async function newestUndici() {
  const body = JSON.stringify({ model: 'asked-model', stream: true });
  await (
    await request(`${MODEL_URL}/undici-retry/v1/messages`, { method: 'POST', body })
  ).body.dump();
  return (
    await request(`${MODEL_URL}/undici-retry/v1/messages`, { method: 'POST', body })
  ).body.text();
}

const results = [];
for (const run of [
  generated,
  streamed,
  retried,
  failingTool,
  embedded,
  inProcess,
  langChain,
  newestUndici,
])
  results.push(await run());
console.log(JSON.stringify(results));
