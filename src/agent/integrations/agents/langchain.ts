/** Every tool of LangChain and LangGraph runs through `StructuredTool.call`. */
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';
import { ToolRun } from './tool-run';

function watchTools(observer: Observer, exports: { StructuredTool: { prototype: object } }): void {
  observer.around<{ name: unknown }>(
    exports.StructuredTool.prototype,
    'call',
    (_args, tool) => new ToolRun(observer, tool.name).onReturn,
  );
}

export const langChain = defineIntegration({
  name: 'LangChain',
  versions: { '@langchain/core': ['0.3', '1'] },
  create: (observer) => observer,
  patches: [{ package: '@langchain/core', file: /^dist\/tools\/index\.c?js$/, apply: watchTools }],
});
