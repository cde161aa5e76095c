// Calls Bedrock and Groq through their own SDKs, at the stand-in. Prints what each call gave.
import * as aws from '@aws-sdk/client-bedrock-runtime';
import Groq from 'groq-sdk';

const { MODEL_URL, HTTP2_URL } = process.env;
const client = new aws.BedrockRuntimeClient({
  endpoint: HTTP2_URL,
  region: 'us-east-1',
  defaultsMode: 'standard',
  credentials: { accessKeyId: 'MADEUP', secretAccessKey: 'made-up' },
  maxAttempts: 1,
});
const messages = [{ role: 'user', content: [{ text: 'Hello' }] }];

async function drain(stream) {
  const events = [];
  for await (const event of stream) events.push(event);
  return events.length;
}

const converse = (modelId) => client.send(new aws.ConverseCommand({ modelId, messages }));
const converseStream = async (modelId) =>
  drain((await client.send(new aws.ConverseStreamCommand({ modelId, messages }))).stream);
const invoke = async (modelId) =>
  (await client.send(new aws.InvokeModelCommand({ modelId, body: '{}' }))).body.length;
const invokeStream = async (modelId) => {
  const command = new aws.InvokeModelWithResponseStreamCommand({ modelId, body: '{}' });
  return drain((await client.send(command)).body);
};

const ARN = 'arn:aws:bedrock:us-east-1:123456789012:inference-profile/us.amazon.nova-v1:0';
const groq = new Groq({ baseURL: MODEL_URL, apiKey: 'made-up' });
console.log(
  JSON.stringify([
    (await converse(ARN)).stopReason,
    await converseStream('amazon.nova-v1:0'),
    await converseStream('broken.model').catch((error) => error.name),
    await converse('refused.model').catch((error) => error.name),
    await invoke('meta.llama'),
    await invoke('amazon.titan-embed'),
    await invokeStream('meta.llama'),
    await invokeStream('anthropic.claude'),
    await drain(await groq.chat.completions.create({ model: 'groq', messages: [], stream: true })),
  ]),
);
client.destroy();
