import assert from 'node:assert/strict';
import fc from 'fast-check';
import { compareProfiles } from '../../src/analysis/comparison/index';
import { comparisonMarkdown } from '../../src/analysis/markdown/comparison';
import { reportMarkdown } from '../../src/analysis/markdown/report';
import { code, codeBlock, prose, tableRow } from '../../src/analysis/markdown/text';
import { profileText } from '../analysis/random-profiles';
import { linesFrom } from '../support/line-profiles';
import { profileFrom } from '../support/profiles';

const renderer = require('markdown-it')({ html: true, linkify: true });
const SEEDED = { seed: 7, numRuns: 300 };

const tagsIn = (markdown) => new Set(renderer.render(markdown).match(/(?<=<)[a-z!][\w-]*/g));
const outsideCode = (markdown) => renderer.render(markdown).replace(/<code>.*?<\/code>/g, '');
const compared = (base, head, options = {}) =>
  comparisonMarkdown(compareProfiles(base, head), { base, head, ...options });

const MARKUP = ['`', '``', '|', '\\', '"', '*', '_', '~', ' ', '\n', '#1', '@octocat', ':x:', '$'];
const LINKS = ['<img src=x>', '<!--', '[a](b)', '![', 'https://a.example', 'www.a.example', '&lt;'];
const awkwardText = fc
  .array(fc.constantFrom(...MARKUP, ...LINKS, 'word', '1'), { minLength: 1 })
  .map((parts) => parts.join(''));

/** An agent whose turns each take 100 ms of the model, and then 40 ms of one tool. */
function agentRun(turns, tool = 'search') {
  const spans = Array.from({ length: turns }, (_, turn) => {
    const start = turn * 150;
    const call = {
      inputTokens: 1000 + 200 * turn,
      outputTokens: 30,
      toolCalls: 1,
      sincePreviousTurnMs: turn > 0 ? 150 : undefined,
    };
    return [
      `  span chat ${start}..${start + 100} llm-call http-client at=agent ${JSON.stringify(call)}`,
      `  span tool ${start + 100}..${start + 140} tool-execution manual ${JSON.stringify({ tool })}`,
    ];
  });
  return [`span agent 0..${turns * 150}`, ...spans.flat()].join('\n');
}

/** The lines of the table under a heading, and the paragraph after it. */
function sectionOf(markdown, heading) {
  const paragraphs = markdown.split('\n\n');
  const at = paragraphs.indexOf(`### ${heading}`);
  assert.ok(at >= 0, `No "${heading}" in:\n${markdown}`);
  return { table: paragraphs[at + 1].split('\n'), note: paragraphs[at + 2] };
}

describe('The Markdown report', () => {
  it('opens with the totals and the lines that explain them', () => {
    const profile = linesFrom(
      `main:12 wait=300
         load:21 wait=300 for=timer
       main:13 cpu=100 estimated`,
      'main@ 1x100\n(idle) 300',
    );
    const lineText = (_frame, line) => (line === 21 ? 'await sleep(a | b);' : undefined);
    const markdown = reportMarkdown(profile, { file: 'my run.json', lineText });
    const [title, totals, heading, table] = markdown.split('\n\n');
    assert.deepEqual(
      [title, totals, heading],
      ['## Profile of `test`', '**400 ms** in all · 100 ms CPU · 300 ms waiting', '### Lines'],
    );
    assert.deepEqual(table.split('\n').slice(2), [
      '| 300 ms | 75% | waiting | `main.js:21` | `load` | `await sleep(a \\| b);` |',
      '| ~100 ms | 25% | CPU | `main.js:13` | `main` |  |',
    ]);
    assert.match(markdown, /`~` marks an estimate.*`flamelens report "my run.json" --json`/);
  });

  it('gives each finding with its place, and says when the run failed or is partial', () => {
    const profile = profileFrom(
      `(idle) 1000
       span answer 0..1000
         span "chat demo" 100..200 llm-call http-client at=answer {"model":"demo","status":429}
         span "chat demo" 400..1000 llm-call http-client at=answer {"model":"demo"}`,
      { exitCode: 3, partial: true },
    );
    const markdown = reportMarkdown(profile);
    assert.match(markdown, /^- 300 ms lost to retries of `chat demo`, at `main.js:10`\./m);
    assert.match(markdown, /Ended with status 3\. This profile is partial/);
  });

  it('lists the slowest tests first, and marks one that failed', () => {
    const profile = profileFrom(
      `span "adds" 0..20 test
       span "sorts | merges" 20..320 test error`,
    );
    const { table } = sectionOf(reportMarkdown(profile), 'Slowest tests');
    assert.deepEqual(table.slice(2), [
      '| 300 ms | `sorts \\| merges` (failed) |',
      '| 20 ms | `adds` |',
    ]);
  });

  it("gives an agent's turns, with their tools and tokens", () => {
    const { table, note } = sectionOf(reportMarkdown(profileFrom(agentRun(2))), 'Turns in `agent`');
    assert.deepEqual(table, [
      '| Turn | Model | Tools | Tokens in | Added | Tokens out | Tools that ran |',
      '| --- | --- | --- | --- | --- | --- | --- |',
      '| 1 | 100 ms | 40 ms | 1,000 |  | 30 | `search` |',
      '| 2 | 100 ms | 40 ms | 1,200 | +200 | 30 | `search` |',
    ]);
    assert.equal(note, '2 turns · 290 ms · model 200 ms · tools 80 ms.');
    assert.doesNotMatch(reportMarkdown(profileFrom(agentRun(1))), /Turns in/);
  });

  it('keeps a long conversation short, and the names of its tools as text', () => {
    const tool = `<img src=x> | @octocat ${'x'.repeat(9000)}`;
    const markdown = reportMarkdown(profileFrom(agentRun(200, tool)));
    const { table, note } = sectionOf(markdown, 'Turns in `agent`');
    assert.ok(markdown.length <= 8000);
    assert.equal(table.length, 2 + 8);
    assert.match(table[2], /^\| 1 \|/);
    assert.match(table.at(-1), /^\| 200 \|/);
    assert.match(note, /^200 turns .* Shown are the first, last and slowest turns\.$/);
    assert.doesNotMatch(outsideCode(markdown), /img|octocat/);
  });

  it('never calls a count of samples a time', () => {
    const markdown = reportMarkdown(profileFrom('main;work 1x40', { sampleUnit: 'samples' }));
    assert.match(markdown, /\| `work` \| 40 samples \|/);
    assert.doesNotMatch(markdown, /\d ms/);
  });

  it('stays within 8,000 characters, keeps the top of every section and counts the rest', () => {
    const long = (index) => `f${index}${'x'.repeat(300)}`;
    const rows = Array.from({ length: 60 }, (_, index) => {
      const frame = `${long(index)}@${'deep/'.repeat(80)}file${index}.js:1`;
      const ms = 100 - index;
      return `${frame} ${ms}\ncalls ${frame} ${ms}\nroute /${long(index)} ${ms}`;
    });
    const profile = profileFrom(rows.join('\n'), { name: 'n'.repeat(9000) });
    profile.meta.notices = rows.map((_, index) => `Notice ${index} ${'word '.repeat(2000)}`);
    const markdown = reportMarkdown(profile, { file: 'p'.repeat(9000) });
    assert.ok(markdown.length <= 8000 && markdown.length > 7000, String(markdown.length));
    for (const title of ['Requests served', 'Functions', 'CPU by function', 'Notices']) {
      const section = markdown.split(`### ${title}\n\n`)[1].split('\n\n')[0];
      const shown = section.match(/^(\| `|- )/gm)!.length;
      assert.match(section, /f0x|Notice 0/);
      assert.match(markdown, new RegExp(`Rows left out: .*\\b${60 - shown} from ${title}`));
    }
    assert.match(markdown, /deep\/file0\.js:1`/);
  });

  it('has no figure that is not a number, whatever the profile', () => {
    const check = (text) => {
      const profile = profileFrom(text);
      const both = reportMarkdown(profile) + compared(profileFrom('a 5'), profile);
      assert.doesNotMatch(both, /NaN|undefined|Infinity/);
    };
    fc.assert(fc.property(profileText, check), { ...SEEDED, numRuns: 50 });
  });
});

describe('The Markdown comparison', () => {
  const run = (ms) => profileFrom(`main;parse 1x${ms}\nmain;print 1x500\n(idle) 10`);

  it('names what changed, with its place, and gives the verdict of --fail-over', () => {
    const markdown = compared(run(500), run(1500), { failOver: 10 });
    assert.match(markdown, /\*\*Failed:\*\* slower by more than 10%/);
    assert.match(markdown, /\| `parse` \| self CPU 500 ms → 1.5 s, up 200% \| `main.js:20` \|/);
    assert.doesNotMatch(markdown, /`print`/);
  });

  it('says so when nothing changed', () => {
    const markdown = compared(run(500), run(501), { failOver: 10 });
    assert.match(markdown, /No function, package or span changed[^]*\*\*Passed:\*\*/);
  });
});

describe('Text from a program, in Markdown', () => {
  it('stays in its own cell of a table', () => {
    const check = (text) => {
      const table = [
        ['a', 'b'],
        ['---', '---'],
        [code(text), prose(text)],
      ].map(tableRow);
      const cells = renderer.render(table.join('\n')).match(/<td>.*<\/td>/g);
      assert.match(cells[0], /^<td><code>[^<]*<\/code><\/td>$/);
      assert.doesNotMatch(cells[1].replace(/<code>[^<]*<\/code>|<\/?td>/g, ''), /[<`|]/);
    };
    fc.assert(fc.property(awkwardText, check), SEEDED);
  });

  it('makes no link, mention, picture or emphasis in a sentence', () => {
    const check = (text) => {
      const item = `- Saw ${prose(text)}`;
      for (const tag of tagsIn(item)) assert.ok(['ul', 'li', 'code'].includes(tag as string), item);
      assert.doesNotMatch(outsideCode(item), /[@#$:]\w|www\./);
    };
    fc.assert(fc.property(awkwardText, check), SEEDED);
  });

  it('cannot end a block of output', () => {
    const check = (text) => assert.deepEqual([...tagsIn(codeBlock(text))], ['pre', 'code']);
    fc.assert(fc.property(awkwardText, check), SEEDED);
    check('a\n```\n# b');
  });

  it('is text in every part of a report and a comparison', () => {
    const name = '<b>[x](y)|`@octocat';
    const run = (ms) => {
      const frame = '<b>[x](y)|`@<b>[x](y).js:1';
      const profile = profileFrom(
        `${frame} 1x${ms}\ncalls ${frame} ${ms}\nroute agent ${ms}\nspan ${frame} 0..${ms}`,
        { name, signal: name },
      );
      profile.meta.notices.push(`agent was skipped.`);
      return profile;
    };
    for (const markdown of [reportMarkdown(run(100)), compared(run(100), run(900))]) {
      assert.match(markdown, /octocat/);
      assert.doesNotMatch(outsideCode(markdown), /octocat|<b>|&lt;|<a |\[x\]/);
    }
  });
});
