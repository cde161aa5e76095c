/** Tools that a client of the Model Context Protocol calls on a server. */
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';
import { failure } from '../privacy';
import { ToolRun } from './tool-run';

interface Client {
  /** The id that the next request will get. */
  _requestMessageId: number;
}

interface Response {
  id: unknown;
  result?: { isError?: boolean };
}

function watchClients(observer: Observer, exports: { Client: { prototype: object } }): void {
  const { prototype } = exports.Client;
  const unanswered = new WeakMap<Client, Map<number, ToolRun>>();

  observer.around<Client>(prototype, 'callTool', ([call], client) => {
    const runs = unanswered.get(client) ?? new Map<number, ToolRun>();
    unanswered.set(client, runs);
    const id = client._requestMessageId;
    const forget = (): void => {
      if (runs.get(id) === run) runs.delete(id);
    };
    const run = new ToolRun(observer, (call as { name?: unknown } | undefined)?.name, forget);
    runs.set(id, run);
    return run.onReturn;
  });

  // A tool's failure is an ordinary result, which the promise would show only to a handler.
  observer.before<Client>(prototype, '_onresponse', ([response], client) => {
    const { id, result } = response as Response;
    const run = unanswered.get(client)?.get(Number(id));
    if (run && result?.isError) run.error = failure('The tool reported an error', undefined);
  });
}

export const mcp = defineIntegration({
  name: 'the MCP SDK',
  versions: { '@modelcontextprotocol/sdk': ['1'] },
  create: (observer) => observer,
  patches: [
    {
      package: '@modelcontextprotocol/sdk',
      file: /^dist\/(?:esm|cjs)\/client\/index\.js$/,
      apply: watchClients,
    },
  ],
});
