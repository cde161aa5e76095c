import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { installProject, nodeBinary, profileRun, root, runNode } from '../../support/run';
import { startModelServer } from './model-server.mjs';

/** Planted in keys, headers, query strings, prompts, completions and error messages. */
export const SECRET = 'sk-Zq81planted7Secret93';

const TELEMETRY_OFF = {
  LANGSMITH_TRACING: 'false',
  LANGCHAIN_TRACING_V2: 'false',
  ANTHROPIC_OPEN_TELEMETRY: 'false',
};

async function against(run, program, major, { args = [] }) {
  const cwd = installProject(path.join(root, 'test', 'projects', 'llm'));
  const server = await startModelServer({ secret: SECRET });
  try {
    const variables = { MODEL_URL: server.url, SECRET, ...TELEMETRY_OFF };
    const result = await run([path.join('programs', program), ...args], {
      cwd,
      node: nodeBinary(major),
      env: variables,
    });
    return { ...result, requests: server.requests };
  } finally {
    server.close();
  }
}

export const runPlain = (program, major, options = {}) => against(runNode, program, major, options);

/** Profiles a program of test/projects/llm, which ends by printing one line of JSON: `printed`. */
export async function runProfiled(program, major, options = {}) {
  const run = await against(profileRun, program, major, options);
  assert.equal(run.status, 0, run.stderr);
  const { spans, notices } = run.report;
  assert.deepEqual(
    notices.filter((notice) => notice.includes('could not be followed')),
    [],
  );
  const byId = new Map<any, any>(spans.map((span) => [span.id, span]));
  const parentOf = (span) => byId.get(span.parentId);
  /** The names from the root down to the span. */
  const lineage = (span) => (span ? [...lineage(parentOf(span)), span.name] : []);
  return {
    ...run,
    spans,
    parentOf,
    lineage,
    printed: JSON.parse(run.stdout),
    saved: readFileSync(run.file, 'utf8'),
    named: (name) => spans.filter((span) => span.name === name),
    under: (name) => spans.filter((span) => lineage(parentOf(span)).includes(name)),
    childrenOf: (span) => spans.filter(({ parentId }) => parentId === span.id),
    /** The attempts whose path starts with this script. */
    sent: (script) =>
      spans.filter(
        ({ attributes }) => attributes?.host && attributes.path.split('/')[1] === script,
      ),
  };
}

export function only(list) {
  assert.equal(list.length, 1, `expected one, found ${JSON.stringify(list)}`);
  return list[0];
}

export const pick = (object, keys) =>
  Object.fromEntries(keys.filter((key) => key in object).map((key) => [key, object[key]]));

export const tokensOf = (span) =>
  pick(span.attributes ?? {}, [
    'inputTokens',
    'cachedInputTokens',
    'outputTokens',
    'reasoningTokens',
  ]);
