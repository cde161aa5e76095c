// One agent under each framework. The stand-in asks three times for a tool whose function has
// another name, and the second run of the tool fails. Prints each agent's answer.
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';

const require = createRequire(import.meta.url);
const baseURL = `${process.env.MODEL_URL}/v1`;
const apiKey = 'made-up';
const schema = z.object({ turn: z.number() });

async function lookOutside({ turn }) {
  await sleep(5);
  if (turn === 1) throw new RangeError('too dark');
  return 'mild';
}

async function aiSdk(ai, { createOpenAI }, { streams, through = lookOutside, ...options } = {}) {
  const run = (streams ? ai.streamText : ai.generateText)({
    model: createOpenAI({ apiKey, baseURL }).chat('model'),
    prompt: 'Weather?',
    tools: { weather: ai.tool({ inputSchema: schema, execute: (input) => through(input) }) },
    stopWhen: ai.stepCountIs(9),
    ...options,
  });
  return await (
    await run
  ).text;
}

async function langChainAgent(load, run) {
  const { createAgent, tool } = await load('langchain');
  const { ChatOpenAI } = await load('@langchain/openai');
  const model = new ChatOpenAI({ model: 'model', apiKey, configuration: { baseURL } });
  const tools = [tool(run, { name: 'weather', description: 'Weather', schema })];
  const { messages } = await createAgent({ model, tools }).invoke({ messages: 'Weather?' });
  return messages.at(-1).content;
}

async function openAiAgent({ Agent, OpenAIProvider, Runner, setTraceProcessors, tool }) {
  setTraceProcessors([]);
  const tools = [
    tool({ name: 'weather', description: 'Weather', parameters: schema, execute: lookOutside }),
  ];
  const modelProvider = new OpenAIProvider({ apiKey, baseURL, useResponses: true });
  const runner = new Runner({ modelProvider, tracingDisabled: true });
  const result = await runner.run(new Agent({ name: 'agent', model: 'model', tools }), 'Weather?');
  return result.finalOutput;
}

// It has the tool's name, and must not count as a second run of it.
async function weather(input) {
  return await lookOutside(input);
}

const five = async () => [await import('ai-5'), await import('ai-openai-2')];
const six = async () => [await import('ai-6'), await import('ai-openai-3')];
const seven = async () => [await import('ai'), await import('@ai-sdk/openai')];

const AGENTS = {
  async five() {
    return await aiSdk(...(await five()));
  },
  async fiveStreamed() {
    return await aiSdk(...(await five()), { streams: true });
  },
  async six() {
    return await aiSdk(...(await six()));
  },
  async sixStreamed() {
    return await aiSdk(...(await six()), { streams: true });
  },
  async sixRequired() {
    return await aiSdk(require('ai-6'), require('ai-openai-3'));
  },
  async sixWithTelemetry() {
    return await aiSdk(...(await six()), { experimental_telemetry: { isEnabled: true } });
  },
  async sixWithNamesake() {
    return await aiSdk(...(await six()), { through: weather });
  },
  async seven() {
    return await aiSdk(...(await seven()));
  },
  async langChain() {
    return await langChainAgent((name) => import(name), lookOutside);
  },
  async langChainRequired() {
    return await langChainAgent(require, lookOutside);
  },
  async openAiAgents() {
    return await openAiAgent(await import('@openai/agents'));
  },
  async openAiAgentsRequired() {
    return await openAiAgent(require('@openai/agents'));
  },
  async langChainOverMcp() {
    const { Client } = await import('@modelcontextprotocol/sdk/client/index.js');
    const { StdioClientTransport } = await import('@modelcontextprotocol/sdk/client/stdio.js');
    const client = new Client({ name: 'agent', version: '1.0.0' });
    const args = [fileURLToPath(new URL('weather-server.mjs', import.meta.url))];
    await client.connect(new StdioClientTransport({ command: process.execPath, args }));
    await mcpAlone(client);
    const askServer = async () => (await client.callTool({ name: 'weather' })).content[0].text;
    const answer = await langChainAgent((name) => import(name), askServer);
    await client.close();
    return answer;
  },
};

async function mcpAlone(client) {
  await Promise.all([client.callTool({ name: 'broken' }), client.callTool({ name: 'weather' })]);
}

const answers = {};
for (const [name, agent] of Object.entries(AGENTS)) answers[name] = await agent();
// No model has asked for this call.
await weather({});
console.log(JSON.stringify(answers));
