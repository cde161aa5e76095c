/** dist/assistant.js, which holds the MCP SDK. The command and the editor load it only on use. */
export { serveMcp } from './mcp';
export { callTool } from './tools';
