import { anthropic } from './anthropic';
import { bedrock } from './bedrock';
import type { WireFormat } from './format';
import { gemini } from './gemini';
import { geminiInteractions } from './gemini-interactions';
import { ollama } from './ollama';
import { openAiChat } from './openai-chat';
import { openAiEmbeddings } from './openai-embeddings';
import { openAiResponses } from './openai-responses';
import { vertexEmbeddings } from './vertex-embeddings';

/** The first that fits wins: Ollama's `/api/embeddings` must come before OpenAI's `/embeddings`. */
export const FORMATS: WireFormat[] = [
  openAiChat,
  openAiResponses,
  anthropic,
  gemini,
  geminiInteractions,
  vertexEmbeddings,
  bedrock,
  ollama,
  openAiEmbeddings,
];
