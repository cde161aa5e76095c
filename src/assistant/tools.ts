/** The tools that a coding assistant gets, through MCP and in VS Code alike. */
import path from 'node:path';
import { fromJsonSchema, type JsonSchemaType } from '@modelcontextprotocol/server';
import { contributes } from '../../package.json';
import { compareProfiles } from '../analysis/comparison/index';
import { comparisonMarkdown } from '../analysis/markdown/comparison';
import { detailsMarkdown, type Subject } from '../analysis/markdown/details';
import { reportMarkdown } from '../analysis/markdown/report';
import { plainText } from '../analysis/text/format';
import { openProfile } from '../io/open';
import { InputError, messageOf } from '../profile/input-error';
import type { Profile } from '../profile/model';
import { lineTextReader } from '../sources/line-text';
import { FailedRun } from './bounded-run';
import type { ToolAnswer, ToolContext } from './context';
import { outputParagraphs, profileTool } from './profile-tool';

/** The schema of a tool has checked the input by the time that its handler gets it. */
type Handler = (input: never, context: ToolContext) => Promise<string[]>;

const MAX_ERROR_LENGTH = 2000;

const HANDLERS: Record<string, Handler> = {
  profile: profileTool,
  report: reportTool,
  inspect: inspectTool,
  compare: compareTool,
};

/** VS Code reads a tool's description and schema from package.json, so MCP takes them there too. */
export const TOOLS = contributes.languageModelTools.map((tool) => ({
  name: tool.name.replace(/^flamelens_/, ''),
  title: tool.displayName,
  description: tool.modelDescription,
  inputSchema: fromJsonSchema(tool.inputSchema as unknown as JsonSchemaType),
}));

/** A failure is an answer too, so that the assistant can read the cause and try again. */
export async function callTool(
  name: string,
  input: unknown,
  context: ToolContext,
): Promise<ToolAnswer> {
  try {
    await checkInput(name, input);
    return { texts: await HANDLERS[name](input as never, context), isError: false };
  } catch (error) {
    if (context.signal.aborted) return { texts: ['The run was cancelled.'], isError: true };
    const prefix = error instanceof InputError ? '' : 'Flamelens failed: ';
    const message = plainText(prefix + messageOf(error), MAX_ERROR_LENGTH);
    const output = error instanceof FailedRun ? outputParagraphs(error.output) : [];
    return { texts: [[message, ...output].join('\n\n')], isError: true };
  }
}

/** The MCP server checks the input by itself, but VS Code hands over whatever the model wrote. */
async function checkInput(name: string, input: unknown): Promise<void> {
  const { inputSchema } = TOOLS.find((tool) => tool.name === name)!;
  const { issues } = await inputSchema['~standard'].validate(input);
  if (!issues) return;
  const causes = issues.map(({ message }) => message).join('; ');
  throw new InputError(`The input of "${name}" is not valid: ${causes}`);
}

function open(file: string, { cwd }: ToolContext): Promise<Profile> {
  return openProfile(path.resolve(cwd, file), { root: cwd });
}

async function reportTool(input: { profile: string }, context: ToolContext): Promise<string[]> {
  const profile = await open(input.profile, context);
  return [reportMarkdown(profile, { file: input.profile, lineText: lineTextReader(profile) })];
}

async function inspectTool(
  { profile: file, ...subject }: Subject & { profile: string },
  context: ToolContext,
): Promise<string[]> {
  const profile = await open(file, context);
  return [detailsMarkdown(profile, subject, { file, lineText: lineTextReader(profile) })];
}

async function compareTool(
  input: { base: string; head: string },
  context: ToolContext,
): Promise<string[]> {
  const base = await open(input.base, context);
  const head = await open(input.head, context);
  const comparison = compareProfiles(base, head);
  return [comparisonMarkdown(comparison, { base, head, files: [input.base, input.head] })];
}
