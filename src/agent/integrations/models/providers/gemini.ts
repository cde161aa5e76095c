/** `GenerateContentResponse` and the embedding responses of the `@google/genai` package. */
import { count, defineFormat, hasText, objectsIn, sum } from './format';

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

export const gemini = defineFormat<Message>({
  provider: 'gemini',
  path: /:(generateContent|streamGenerateContent|embedContent|batchEmbedContents)$/,
  recognises: ({ candidates, usageMetadata, embedding, embeddings }) =>
    usageMetadata?.promptTokenCount !== undefined ||
    objectsIn(candidates).some(({ content }) => Array.isArray(content?.parts)) ||
    Array.isArray((embedding ?? objectsIn(embeddings)[0])?.values),
  createReader:
    () =>
    ({ modelVersion, candidates, usageMetadata: usage }) => {
      const parts = objectsIn(candidates).flatMap(({ content }) => objectsIn(content?.parts));
      return {
        model: modelVersion,
        text: parts.some(
          (part) =>
            !part.thought && hasText(part.text, part.inlineData?.data, part.executableCode?.code),
        ),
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
    },
});
