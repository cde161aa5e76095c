/** `CreateEmbeddingResponse` of the `openai` package. */
import { count, defineFormat, hasText, objectsIn } from './format';

interface Message {
  object?: string;
  model?: string;
  data?: { embedding?: unknown }[];
  usage?: { prompt_tokens?: number; total_tokens?: number };
}

export const openAiEmbeddings = defineFormat<Message>({
  provider: 'openai',
  embeds: true,
  path: /\/embeddings\/?$/,
  // Of a large batch only the members around `data` are read.
  recognises: ({ object, model, data, usage }) =>
    hasText(model) &&
    (objectsIn(data)[0]?.embedding !== undefined ||
      (object === 'list' && usage?.prompt_tokens !== undefined)),
  createReader:
    () =>
    ({ model, usage }) => ({
      model,
      usage: { inputTokens: count(usage?.prompt_tokens ?? usage?.total_tokens) },
    }),
});
