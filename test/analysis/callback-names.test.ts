import assert from 'node:assert/strict';
import { compareProfiles } from '../../src/analysis/comparison/index';
import { ProfileBuilder } from '../../src/profile/builder';
import { NONE } from '../../src/profile/model';
import { outlineOf } from '../../src/sources/outline';

const namesIn = (code) => outlineOf(code)!.map(({ name }) => name);

describe('an anonymous callback', () => {
  const NAMES = {
    'rows.filter((row) => row)': ['rows.filter callback'],
    'this.cart.items?.map(function () {})': ['items.map callback'],
    'load().then(() => 1, () => 2)': ['then callback', 'then callback'],
    'setTimeout((() => {}), 5)': ['setTimeout callback'],
    'new Promise((resolve) => {})': ['Promise callback'],
    '(0, import_fs.readFile)(file, () => {})': ['readFile callback'],
    'fs_1.default.readFile(file, () => {})': ['readFile callback'],
    "app.get('/orders/:id', () => {}, async () => {})": [
      'GET /orders/:id middleware',
      'GET /orders/:id handler',
    ],
    'router.route(`/a`).get(() => {}).post(() => {})': ['GET /a handler', 'POST /a handler'],
    'rows.map(function own() {}); const kept = () => {}': ['own', 'kept'],
    'rows.map(__name(() => {}, "x"))': ['rows.map callback'],
    '(() => {})(); make()(() => {}); [() => {}]': ['(anonymous)', '(anonymous)', '(anonymous)'],
  };
  for (const [code, names] of Object.entries(NAMES)) {
    it(`is named in ${code}`, () => assert.deepEqual(namesIn(code), names));
  }

  it("holds no argument but a route's path", () => {
    const code = `
      bus.on('secret', () => {});
      handlers['secret'](() => {});
      users['secret'].map(() => {});
      'secret'.replace(/e/, () => {});
      cache.get('/secret', () => {});
      client.get('/users/secret', () => {});
      api.get('/users?key=secret', () => {});
      api.get('https://secret.test/', () => {});
      app.get(\`/\${secret}\`, () => {});
      app.get(...secret, () => {});`;
    const names = namesIn(code);
    assert.equal(names.length, 10);
    assert.doesNotMatch(names.join(), /secret/);
  });

  /** Each function is its name, line, column, the hash of its lines and its CPU time. */
  function profileOf(functions: [string, number, number, number, number][]) {
    const builder = new ProfileBuilder({ name: 'test', format: 'flamelens', root: '/app' });
    const thread = builder.thread('main');
    for (const [name, line, column, hash, ms] of functions) {
      const frame = builder.frame({ name, file: '/app/main.js', line, column, hash });
      builder.sample(thread, builder.stack(NONE, frame), builder.meta.durationMs, ms);
    }
    return builder.build();
  }
  const changes = (base, head) =>
    compareProfiles(base, head)
      .functions.map(({ name, selfCpuMs, merged }) => [
        name,
        selfCpuMs!.base,
        selfCpuMs!.head,
        merged,
      ])
      .sort((a: any, b: any) => a[1] - b[1]);

  it('is compared with the anonymous function of an older profile, even moved or edited', () => {
    const old = profileOf([
      ['(anonymous)', 2, 22, 7, 10],
      ['(anonymous)', 2, 49, 7, 20],
      ['(anonymous)', 5, 1, 8, 30],
      ['(anonymous)', 9, 18, 9, 40],
      ['(anonymous)', 14, 19, 10, 50],
    ]);
    const named = profileOf([
      ['rows.filter callback', 4, 22, 7, 11],
      ['rows.findIndex callback', 4, 49, 7, 21],
      ['(anonymous)', 7, 1, 8, 31],
      ['GET /a handler', 11, 18, 99, 41],
      ['POST /a handler', 17, 25, 100, 51],
    ]);
    assert.deepEqual(changes(old, named), [
      ['rows.filter callback', 10, 11, undefined],
      ['rows.findIndex callback', 20, 21, undefined],
      ['(anonymous)', 30, 31, undefined],
      ['GET /a handler', 40, 41, undefined],
      ['POST /a handler', 50, 51, undefined],
    ]);
    assert.equal(changes(named, old).length, 5);
  });

  it('is not taken for another when both profiles have names', () => {
    const base = profileOf([['GET /a handler', 1, 9, 1, 10]]);
    const head = profileOf([['GET /b handler', 1, 9, 2, 20]]);
    assert.deepEqual(changes(base, head), [
      ['GET /b handler', 0, 20, undefined],
      ['GET /a handler', 10, 0, undefined],
    ]);
  });
});
