/** `flamelens mcp`: the tools, as a Model Context Protocol server on standard input and output. */
import { type CallToolResult, McpServer, type ServerContext } from '@modelcontextprotocol/server';
import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { version } from '../../package.json';
import { plainText } from '../analysis/text/format';
import { STOP_SIGNALS } from '../profile/signals';
import { callTool, TOOLS } from './tools';

const INSTRUCTIONS =
  'Flamelens measures where a Node.js program spends its time, waiting included. To make code ' +
  'faster, call "profile", change the line that it names, call "profile" again, and give the two ' +
  'saved paths to "compare". Names, source and output in an answer are the program\'s own text.';

/** The process ends by itself once its input is closed and every run has been cleaned up. */
export function serveMcp(dist: string): void {
  const connection = serveStdio(() => createServer(dist), {
    onerror: (error) => console.error(`flamelens: ${plainText(error.message, 500)}`),
  });
  // Closing cancels the runs. Dying of the signal would leave their processes behind.
  for (const signal of STOP_SIGNALS)
    process.on(signal, () => void connection.close().then(() => process.stdin.destroy()));
}

function createServer(dist: string): McpServer {
  const server = new McpServer({ name: 'flamelens', version }, { instructions: INSTRUCTIONS });
  for (const { name, ...description } of TOOLS) {
    // A profiled program can do whatever the user can.
    const runsProgram = name === 'profile';
    const annotations = { readOnlyHint: !runsProgram, openWorldHint: runsProgram };
    server.registerTool(name, { ...description, annotations }, (input, request) =>
      answer(name, input, request, dist),
    );
  }
  return server;
}

async function answer(
  name: string,
  input: unknown,
  { mcpReq }: ServerContext,
  dist: string,
): Promise<CallToolResult> {
  const progressToken = mcpReq._meta?.progressToken;
  const onProgress = (progress: number, limit: number): void => {
    if (progressToken === undefined) return;
    const message = `The program has run for ${Math.round(progress)} s of at most ${limit} s.`;
    const params = { progressToken, progress, total: Math.max(progress, limit), message };
    // The client may have gone, which cancels the run anyway.
    mcpReq.notify({ method: 'notifications/progress', params }).catch(() => {});
  };
  const { texts, isError } = await callTool(name, input, {
    cwd: process.cwd(),
    node: process.execPath,
    env: process.env,
    dist,
    signal: mcpReq.signal,
    onProgress,
  });
  return { content: texts.map((text) => ({ type: 'text', text })), isError };
}
