// An MCP server on standard input and output.
import { setTimeout as sleep } from 'node:timers/promises';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';

async function readGauge() {
  await sleep(5);
  return { content: [{ type: 'text', text: 'mild' }] };
}

const server = new McpServer({ name: 'weather', version: '1.0.0' });
server.registerTool('weather', {}, readGauge);
server.registerTool('broken', {}, () => Promise.reject(new Error('broken')));
await server.connect(new StdioServerTransport());
