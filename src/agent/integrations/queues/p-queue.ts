/** p-queue starts a waiting task from the task that has just finished. */
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';

function watchQueue(observer: Observer, exports: { default: { prototype: object } }): void {
  observer.before(exports.default.prototype, 'add', (args) => observer.bindArguments(args, 1));
}

export const pQueue = defineIntegration({
  name: 'p-queue',
  versions: { 'p-queue': ['6', '7', '8', '9', '10'] },
  create: (observer) => observer,
  patches: [{ package: 'p-queue', file: 'dist/index.js', apply: watchQueue }],
});
