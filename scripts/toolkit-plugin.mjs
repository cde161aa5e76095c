// Gives the webview toolkit our own design tokens. The file that holds them says why.
import path from 'node:path';
import { root } from './paths.mjs';

export const toolkitPlugin = {
  name: 'toolkit-tokens',
  setup(build) {
    build.onResolve({ filter: /^\.\/utilities\/design-tokens\/create\.js$/ }, () => ({
      path: path.join(root, 'webview', 'widgets', 'toolkit-tokens.ts'),
    }));
  },
};
