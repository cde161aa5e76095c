/** Vertex AI's `:predict` for an embedding model, as the `@google/genai` package reads it. */
import { defineFormat, objectsIn, type Reading, sum } from './format';

interface Message {
  predictions?: { embeddings?: { values?: unknown; statistics?: { token_count?: number } } }[];
}

function read({ predictions }: Message): Reading {
  const counts = objectsIn(predictions).map((one) => one.embeddings?.statistics?.token_count);
  return { usage: { inputTokens: sum(...counts) } };
}

export const vertexEmbeddings = defineFormat<Message>({
  provider: 'gemini',
  embeds: true,
  // The same method also serves images, and any model that a customer has deployed.
  path: /embed[^/:]{0,100}:predict$/,
  recognises: ({ predictions }) => Array.isArray(objectsIn(predictions)[0]?.embeddings?.values),
  // Of a large batch, `predictions` is not read.
  recognisesAtPath: () => true,
  createReader: () => read,
});
