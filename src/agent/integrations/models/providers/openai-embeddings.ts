/** `CreateEmbeddingResponse` of the `openai` package. */
import { count, defineFormat, hasText, objectsIn, type Reading } from './format';

interface Message {
  object?: string;
  model?: string;
  data?: { embedding?: unknown }[];
  usage?: { prompt_tokens?: number; total_tokens?: number };
}

function recognises({ object, model, data, usage }: Message): boolean {
  if (!hasText(model)) return false;
  if (objectsIn(data)[0]?.embedding !== undefined) return true;
  // Of a large batch only the members around `data` are read.
  return object === 'list' && usage?.prompt_tokens !== undefined;
}

function read({ model, usage }: Message): Reading {
  return { model, usage: { inputTokens: count(usage?.prompt_tokens ?? usage?.total_tokens) } };
}

export const openAiEmbeddings = defineFormat<Message>({
  provider: 'openai',
  embeds: true,
  path: /\/embeddings\/?$/,
  recognises,
  createReader: () => read,
});
