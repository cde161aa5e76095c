// A shop's support assistant: it finds passages in a handbook and has a model answer from them.
// The model is a stand-in on this machine, so no key or network is needed.
import { setTimeout as sleep } from 'node:timers/promises';
import { embed } from './embed.mjs';
import { loadHandbook } from './handbook.mjs';
import { readReply } from './reply.mjs';
import { startStandIn } from './stand-in.mjs';

const QUESTIONS = [
  'How long do I have to return a tent?',
  'Where is my order 1042?',
  'Does the warranty cover a broken zip?',
];

async function answer(question, index) {
  const [passages, topic] = await Promise.all([retrieve(question, index), classify(question)]);
  const messages = assemblePrompt(question, topic, passages);
  let reply = await askModel(messages);
  if (reply.toolCall) {
    const order = await lookUpOrder(JSON.parse(reply.toolCall.arguments));
    reply = await askModel([...messages, { role: 'tool', content: JSON.stringify(order) }]);
  }
  return addCitation(reply.text, passages);
}

async function retrieve(question, index) {
  const response = await post('/v1/embeddings', { model: 'stand-in-embed', input: question });
  const [{ embedding }] = (await response.json()).data;
  const scored = index.map(({ passage, vector }) => ({
    passage,
    score: similarity(embedding, vector),
  }));
  const candidates = scored.sort((a, b) => b.score - a.score).slice(0, 400);
  return rerank(
    question,
    candidates.map(({ passage }) => passage),
  ).slice(0, 3);
}

async function classify(question) {
  const response = await post('/v1/chat/completions', {
    model: 'stand-in-small',
    messages: [{ role: 'user', content: question }],
  });
  return (await response.json()).choices[0].message.content;
}

function assemblePrompt(question, topic, passages) {
  const context = passages.map(({ title, text }) => `## ${title}\n${text}`).join('\n\n');
  return [
    {
      role: 'system',
      content: `Answer this question about ${topic} from the handbook.\n\n${context}`,
    },
    { role: 'user', content: question },
  ];
}

async function askModel(messages) {
  const response = await post('/v1/chat/completions', {
    model: 'stand-in-large',
    messages,
    stream: true,
  });
  return readReply(response);
}

async function lookUpOrder({ id }) {
  const response = await fetch(`${standIn.url}/orders/${id}`);
  return response.json();
}

function addCitation(text, passages) {
  const [source] = rerank(text, passages);
  return `${text} [${source.title}]`;
}

async function post(path, body) {
  for (let attempt = 1; ; attempt++) {
    const response = await fetch(standIn.url + path, {
      method: 'POST',
      body: JSON.stringify(body),
    });
    if (response.ok) return response;
    const reason = await response.text();
    if (response.status !== 429 || attempt === 3)
      throw new Error(`${path} answered ${response.status}: ${reason}`);
    await sleep(150 * attempt);
  }
}

function buildIndex(passages) {
  return passages.map((passage) => ({ passage, vector: embed(passage.text) }));
}

function similarity(a, b) {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

function rerank(query, passages) {
  const scored = passages.map((passage) => ({
    passage,
    overlap: longestSharedRun(query, passage.text),
  }));
  return scored.sort((a, b) => b.overlap - a.overlap).map(({ passage }) => passage);
}

function longestSharedRun(a, b) {
  let longest = 0;
  let above = [];
  for (const letter of a) {
    const row = [];
    for (let j = 0; j < b.length; j++) {
      row.push(letter === b[j] ? (j > 0 && above.length > 0 ? above[j - 1] : 0) + 1 : 0);
      longest = Math.max(longest, row[j]);
    }
    above = row;
  }
  return longest;
}

console.log(
  'The model here is a stand-in on this machine: its answers and its delays are scripted.\n',
);
const standIn = await startStandIn();
const index = buildIndex(loadHandbook());
for (const question of QUESTIONS) {
  console.log(`Q: ${question}\nA: ${await answer(question, index)}\n`);
}
standIn.stop();
