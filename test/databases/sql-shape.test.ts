import assert from 'node:assert/strict';
import fc from 'fast-check';
import { MAX_QUERY_TEXT } from '../../src/profile/queries/model';
import { MAX_SQL_LENGTH, sqlShape } from '../../src/profile/queries/sql-shape';

const SETTINGS = { seed: 14, numRuns: 1000 };
const textOf = (system, sql) => sqlShape(system, sql).text;

describe('the shape of SQL', () => {
  const cases = {
    postgresql: [
      ['select pg_sleep(0.008), $1::int as id', 'select pg_sleep(?), $1::int as id'],
      ["select * from t2 where a = 'it''s' and b=-1.5e+3", 'select * from t2 where a = ? and b=?'],
      ['select a - 1, .5, 0xFF, 1_000, TRUE, null', 'select a - ?, ?, ?, ?, ?, null'],
      ["select $$a'b$$, $x$ $$ $x$, E'a\\'b', x'1F'", 'select ?, ?, ?, ?'],
      ["select 1 /* a /* b */ 'c */ , 2 -- d'\n from t", 'select ? , ? from t'],
      ['select "it\'s" from "T" where "T"."a" = "U"."b"', undefined],
      ['select a from t where name = "Ann"', 'select a from t where name = ?'],
      ["select a #> '{b}' from t", 'select a #> ? from t'],
      ["select 'C:\\', 2", 'select ?, ?'],
      ["select 'a\\', ' hidden -- '", 'select ? …'],
      ["select a from t where n = 'O'Hara Smith'", 'select a from t where n = …'],
      ['select a in (1,2,3,4,5,6,7,8,9,10,11), b', 'select a in (?,?,?,?,?,?,?,?,…), b'],
    ],
    mysql: [
      ["select \"a\", 'b\\'c', `d` # e\nfrom t", 'select ?, ?, `d` from t'],
      ["select _utf8mb4'a', b'01', N'c' /*! 'd' */", 'select ?, ?, ?'],
      ["select 'a\\', ' hidden -- '", 'select ? …'],
    ],
    sqlite: [
      ['select "id" from "t" where a = :a or b = @b or c = $c or d = ?2', undefined],
      ['insert into "t" ("a") values ("Ann"), ("Bo")', 'insert into "t" ("a") values (?), (?)'],
      ['select "ann@example.com"', 'select ?'],
    ],
    'oracle.db': [["select q'[it's ' here]' from dual", 'select …']],
  };
  for (const [system, pairs] of Object.entries(cases)) {
    it(`leaves only the structure of ${system}`, () => {
      for (const [sql, expected] of pairs) assert.equal(textOf(system, sql), expected ?? sql);
    });
  }

  const awkward = fc.constantFrom(...`' " \\ \` $ $$ -- /* */ # ; \n ZZ ZZ e x`.split(' '), ' ');
  const secret = fc.array(awkward, { maxLength: 8 }).map((parts) => `ZZ${parts.join('')}ZZ`);
  const doubled = (text) => `'${text.replaceAll("'", "''")}'`;
  const escaped = (quote) => (text) => quote + text.replace(/['"\\]/g, '\\$&') + quote;
  const comment = (text) => `0 /* ${text.replaceAll('*', '')} */`;
  const lineComment = (text) => `0 -- ${text.replaceAll('\n', '')}\n`;
  const dollars = (text) => `$tag$${text}$tag$`;
  const prefixed = (text) => `E${escaped("'")(text)}`;
  const spellings = [
    ['postgresql', 'by default', [doubled, prefixed, dollars, comment, lineComment]],
    ['mysql', 'by default', [escaped("'"), escaped('"'), comment, lineComment]],
    ['sqlite', 'by default', [doubled, comment, lineComment]],
    ['postgresql', 'set to read backslashes', [escaped("'"), dollars, comment]],
    ['mysql', 'set to ignore backslashes', [doubled, comment]],
  ] as const;
  for (const [system, setting, ways] of spellings) {
    it(`keeps no part of any literal or comment of ${system} ${setting}`, () => {
      const literal = fc.tuple(fc.constantFrom(...ways), secret).map(([way, text]) => way(text));
      const check = (literals) => {
        const text = textOf(system, `select ${literals.join(' as c, ')} from t`);
        assert.match(text, /^select (?:\? as c, )*(?:\? from t|(?:\? )?…)$/);
      };
      fc.assert(fc.property(fc.array(literal, { minLength: 1, maxLength: 5 }), check), SETTINGS);
    });
  }

  it('gives a bounded text for any input, with no string left in it', () => {
    const pieces = fc.array(fc.oneof(awkward, fc.string({ unit: 'binary' })), { maxLength: 30 });
    const check = (parts) => {
      const text = textOf('mysql', parts.join(''));
      assert.ok(text.length <= MAX_QUERY_TEXT);
      assert.doesNotMatch(text.replace(/`[^`]*`/g, ''), /['"]/);
    };
    fc.assert(fc.property(pieces, check), SETTINGS);
  });

  it('reads no more than its limit of a huge statement', () => {
    for (const piece of ["'", '/*', '$a', '1e+', '\\', '"', '(', '? , ', '< ', ':a ']) {
      const sql = `select ${piece.repeat(MAX_SQL_LENGTH * 20)} 'ZZ'`;
      const text = textOf('postgresql', sql);
      assert.ok(text.length <= MAX_QUERY_TEXT && text.endsWith('…'), piece);
    }
  });

  it('tells lookups from pages, batches and the rest', () => {
    const roles = {
      lookup: [
        'select * from t where id = $1 limit 1',
        "select * from t where a = ? and b <> 3 and state in ('x', 'y')",
        'update t set a = :a where id = :id',
      ],
      page: [
        'select * from t order by id limit 20 offset 40',
        'select * from t limit ?, ?',
        'select * from t where id > :last order by id limit 20',
        'update t set a = 1 where id between $1 and $2',
        'fetch 100 from c',
      ],
      'single-page': ['select * from t where owner = $1 limit $2 offset $3'],
      batch: [
        'select * from t where id in (1, 2)',
        'select * from t where owner = $1 and id = any($2)',
        'insert into t values (1, 2), (3, 4)',
      ],
      insert: ['insert into t values (1, 2)'],
      wait: ['select pg_advisory_lock(1)', 'select id from jobs for update skip locked'],
      control: ['BEGIN', 'create index i on t (a)', 'set timezone = 1'],
    };
    for (const [role, statements] of Object.entries(roles))
      for (const sql of statements) assert.equal(sqlShape('postgresql', sql).role, role, sql);
  });
});
