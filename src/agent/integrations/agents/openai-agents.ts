/**
 * The OpenAI Agents SDK runs every function tool through one function. Its own tracing cannot
 * serve, because programs turn that off to keep it from sending traces away.
 */
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';
import { ToolRun } from './tool-run';

function watchTools(observer: Observer, functions: object): void {
  observer.around(functions, 'invokeFunctionTool', ([call]) => {
    const { tool } = call as { tool: { name: unknown } };
    return new ToolRun(observer, tool.name).onReturn;
  });
}

export const openAiAgents = defineIntegration({
  name: 'the OpenAI Agents SDK',
  versions: { '@openai/agents-core': ['0.20'] },
  create: (observer) => observer,
  patches: [
    { package: '@openai/agents-core', file: 'dist/tool.js', apply: watchTools },
    {
      package: '@openai/agents-core',
      file: 'dist/tool.mjs',
      functions: ['invokeFunctionTool'],
      apply: watchTools,
    },
  ],
});
