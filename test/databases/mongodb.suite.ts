// MongoDB is not in Debian, so `npm run test:mongodb` runs this, and `npm test` does not.
import assert from 'node:assert/strict';
import { withDatabases } from './support';

describe('MongoDB', () => {
  const profile = withDatabases(['mongodb']);

  for (const driver of ['mongodb', 'mongodb-previous']) {
    it(`follows ${driver}`, async () => {
      const run = await profile('mongodb.cjs', { args: [driver] });
      run.expect('insert', { system: 'mongodb', text: 'insert users', rows: 3 });
      run.expect('rows', { text: 'find users {age: {$gt: ?}, $or: [{?: ?}, {home: ?}]}', rows: 3 });
      run.expect('error', { errors: 1 });
      run.expect('refused', { text: 'find users {age: {$mod: ?}}', errors: 1 });
      run.expect('update', { text: 'update users {_id: ?}', rows: 1 });
      const text = 'aggregate users [{$match: {age: {$in: [?, …]}}}, {$count: ?}]';
      run.expect('aggregate', { text });
      const cursor = run.on('cursor').map(({ text, rows }) => `${text} ${rows}`);
      assert.deepEqual(cursor.sort(), ['find users {} 2', 'getMore users 1']);
      run.expectPoolWait('pool');
      run.expectAllEnded();
    });
  }

  it("counts Mongoose's queries once, on the line that asked", async () => {
    const run = await profile('mongoose.mjs', { alone: false });
    run.expect('list', { text: 'find posts {}', rows: 8 });
    run.expect('loop', { text: 'find authors {_id: ?, $where: ?}', calls: 8 });
    run.expect('save', { text: 'insert authors' });
    const populated = run.on('populate').map(({ text }) => text);
    assert.deepEqual(populated.sort(), ['find authors {_id: {$in: [?, …]}}', 'find posts {}']);
    const lines = run.report.findings.filter(({ kind }) => kind === 'n-plus-one');
    assert.deepEqual(
      lines.map(({ line }) => line),
      [run.line('loop')],
    );
  });
});
