import { anthropic } from './anthropic';
import type { WireFormat } from './format';
import { gemini } from './gemini';
import { ollama } from './ollama';
import { openAiChat } from './openai-chat';
import { openAiEmbeddings } from './openai-embeddings';
import { openAiResponses } from './openai-responses';

/** The first that fits wins: Ollama's `/api/embeddings` must come before OpenAI's `/embeddings`. */
export const FORMATS: WireFormat[] = [
  openAiChat,
  openAiResponses,
  anthropic,
  gemini,
  ollama,
  openAiEmbeddings,
];
