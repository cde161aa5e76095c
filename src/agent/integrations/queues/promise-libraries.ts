/**
 * Promise libraries that run callbacks from a queue of their own, and add every callback through
 * `then`. RSVP and es6-promise are left alone: they would notice a changed `then`, and run their
 * callbacks in another order.
 */
import { knowPromiseLibrary } from '../../../capture/thenables';
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';

interface PromiseClass {
  prototype: object;
}

function watchClass(observer: Observer, { prototype }: PromiseClass): void {
  observer.before(prototype, 'then', (args) => observer.bindArguments(args, 2));
  knowPromiseLibrary(prototype);
}

export const promiseLibraries = defineIntegration({
  name: 'a promise library',
  versions: { q: ['1'], when: ['3'], promise: ['7', '8'] },
  create: (observer) => observer,
  patches: [
    {
      package: 'q',
      file: 'q.js',
      apply: (observer, q: { makePromise: PromiseClass }) => watchClass(observer, q.makePromise),
    },
    {
      package: 'when',
      file: 'when.js',
      apply: (observer, when: { Promise: PromiseClass }) => watchClass(observer, when.Promise),
    },
    { package: 'promise', file: /^(?:lib|domains|setimmediate)\/core\.js$/, apply: watchClass },
  ],
});
