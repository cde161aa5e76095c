import type { Command } from 'commander';
import { loadAssistant } from '../assistant/load';

export function addMcpCommand(program: Command): void {
  program
    .command('mcp')
    .description(
      'give a coding assistant the profiler, as an MCP server on standard input and output',
    )
    .action(() => loadAssistant().serveMcp(__dirname));
}
