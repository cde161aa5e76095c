/**
 * Converse and InvokeModel of `@aws-sdk/client-bedrock-runtime`. InvokeModel passes on each model's
 * own format, but Bedrock adds its counts to all: as headers, or to the last event of a stream.
 */
import { parseObject } from '../json-splitter';
import { anthropic } from './anthropic';
import { count, defineFormat, hasText, objectsIn, type Reading, sum, type Usage } from './format';
import { openAiChat } from './openai-chat';

const PATH = /\/model\/([^/]+)\/(?:converse(?:-stream)?|invoke(?:-with-response-stream)?)$/;
const NESTED_FORMATS = [anthropic, openAiChat];

interface Block {
  text?: string;
  toolUse?: { name?: string; input?: unknown };
  reasoningContent?: { text?: string };
}

interface Counts {
  inputTokens?: number;
  outputTokens?: number;
  cacheReadInputTokens?: number;
  cacheWriteInputTokens?: number;
  inputTokenCount?: number;
  outputTokenCount?: number;
  cacheReadInputTokenCount?: number;
  cacheWriteInputTokenCount?: number;
}

interface Message {
  output?: { message?: { content?: Block[] } };
  start?: Block;
  delta?: Block;
  usage?: Counts;
  /** An event of InvokeModel, which holds the model's own message in Base64. */
  bytes?: string;
  'amazon-bedrock-invocationMetrics'?: Counts;
  /** Nova's own events are those of Converse, each under its name. */
  contentBlockStart?: Message;
  contentBlockDelta?: Message;
  /** The text of Llama, Titan, Cohere and Mistral. */
  generation?: string;
  outputText?: string;
  text?: string;
  outputs?: { text?: string }[];
}

/** Bedrock's count of the input leaves out the cache, whether read or written. */
function usageOf(counts: Counts | undefined): Usage {
  const uncached = counts?.inputTokens ?? counts?.inputTokenCount;
  const read = counts?.cacheReadInputTokens ?? counts?.cacheReadInputTokenCount;
  const written = counts?.cacheWriteInputTokens ?? counts?.cacheWriteInputTokenCount;
  return {
    inputTokens: sum(uncached, read, written),
    cachedInputTokens: count(read),
    outputTokens: count(counts?.outputTokens ?? counts?.outputTokenCount),
  };
}

function readOwn(message: Message): Reading {
  const { start, delta } = message.contentBlockStart ?? message.contentBlockDelta ?? message;
  const blocks = [...objectsIn(message.output?.message?.content), start, delta];
  const texts = blocks.flatMap((block) => [block?.text, block?.toolUse?.input]);
  const outputs = objectsIn(message.outputs).map((output) => output.text);
  return {
    text: hasText(...texts, ...outputs, message.generation, message.outputText, message.text),
    reasoning: blocks.some((block) => hasText(block?.reasoningContent?.text)),
    tools: blocks.map((block) => block?.toolUse?.name),
    usage: usageOf(message.usage),
    // The counts are the last event of a Converse stream.
    done: message.usage?.outputTokens !== undefined,
  };
}

function unwrap(event: Message): Message {
  if (typeof event.bytes !== 'string') return event;
  return parseObject(Buffer.from(event.bytes, 'base64').toString()) ?? {};
}

function createReader(): (event: Message) => Reading {
  let readNested: ((message: object) => Reading) | undefined;
  return (event) => {
    const message = unwrap(event);
    readNested ??= NESTED_FORMATS.find((format) => format.recognises(message))?.createReader();
    // Refused calls know only Bedrock's name for the model, so every call goes by that one.
    const reading = { ...(readNested ?? readOwn)(message), model: undefined };
    const metrics = message['amazon-bedrock-invocationMetrics'];
    return metrics ? { ...reading, usage: usageOf(metrics), done: true } : reading;
  };
}

export const bedrock = defineFormat<Message>({
  provider: 'bedrock',
  path: PATH,
  modelInPath(path) {
    const id = PATH.exec(path)?.[1].replace(/%3A/gi, ':');
    // The first part of an ARN holds the number of the account.
    return id?.split(/%2F/i).at(-1);
  },
  usageInHeaders(header) {
    const tokens = (kind: string): number => Number(header(`x-amzn-bedrock-${kind}-token-count`));
    return usageOf({
      inputTokens: tokens('input'),
      outputTokens: tokens('output'),
      cacheReadInputTokens: tokens('cache-read-input'),
      cacheWriteInputTokens: tokens('cache-write-input'),
    });
  },
  recognises: ({ output, usage }) =>
    Array.isArray(output?.message?.content) && usage?.inputTokens !== undefined,
  recognisesAtPath: () => true,
  createReader,
});
