/** `GenerateContentResponse` and the embedding responses of the `@google/genai` package. */
import { count, defineFormat, hasText, objectsIn, type Reading, sum } from './format';

interface Part {
  text?: string;
  thought?: boolean;
  functionCall?: { name?: string };
  inlineData?: { data?: string };
  executableCode?: { code?: string };
}

interface Message {
  modelVersion?: string;
  candidates?: { content?: { parts?: Part[] }; finishReason?: string }[];
  usageMetadata?: {
    promptTokenCount?: number;
    toolUsePromptTokenCount?: number;
    cachedContentTokenCount?: number;
    candidatesTokenCount?: number;
    thoughtsTokenCount?: number;
  };
  embedding?: { values?: unknown };
  embeddings?: { values?: unknown }[];
}

function isOutput({ thought, text, inlineData, executableCode }: Part): boolean {
  return !thought && hasText(text, inlineData?.data, executableCode?.code);
}

function read({ modelVersion, candidates, usageMetadata: usage }: Message): Reading {
  const parts = objectsIn(candidates).flatMap(({ content }) => objectsIn(content?.parts));
  return {
    model: modelVersion,
    text: parts.some(isOutput),
    reasoning: parts.some((part) => part.thought && hasText(part.text)),
    tools: parts.map((part) => part.functionCall?.name),
    // The prompt's count includes the cache, while the candidates' leaves out thoughts.
    usage: {
      inputTokens: sum(usage?.promptTokenCount, usage?.toolUsePromptTokenCount),
      cachedInputTokens: count(usage?.cachedContentTokenCount),
      outputTokens: sum(usage?.candidatesTokenCount, usage?.thoughtsTokenCount),
      reasoningTokens: count(usage?.thoughtsTokenCount),
    },
    done: objectsIn(candidates).some(({ finishReason }) => hasText(finishReason)),
  };
}

export const gemini = defineFormat<Message>({
  provider: 'gemini',
  path: /:(generateContent|streamGenerateContent|embedContent|batchEmbedContents)$/,
  recognises: ({ candidates, usageMetadata, embedding, embeddings }) =>
    usageMetadata?.promptTokenCount !== undefined ||
    objectsIn(candidates).some(({ content }) => Array.isArray(content?.parts)) ||
    Array.isArray((embedding ?? objectsIn(embeddings)[0])?.values),
  createReader: () => read,
});
