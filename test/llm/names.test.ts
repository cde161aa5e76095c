import assert from 'node:assert/strict';
import { foldPath, NameBudget, pathOf } from '../../src/agent/integrations/http/paths';
import { failureOf } from '../../src/agent/integrations/privacy';
import { keepAllowed, spanName } from '../../src/agent/integrations/telemetry/attributes';
import { modelAttributes, spanTypeOf } from '../../src/profile/model-attributes';

describe('paths', () => {
  it('drops the query, the fragment and any origin', () => {
    const targets = [
      '/a?b=c',
      '/a#b?c',
      'http://me:key@proxy:8/a?b',
      'http://proxy',
      'proxy:443',
      '*',
    ];
    assert.deepEqual(targets.map(pathOf), ['/a', '/a', '/a', '/', '/', '/']);
  });

  it('folds ids and keys', () => {
    const ids = [
      '42',
      '550e8400-e29b-41d4-a716-446655440000',
      '507f1f77bcf86cd799439011',
      'cus_NffrFeUfNV2Hib',
      'bot123456:AAE-abc',
      'ada%40example.com',
      'ada@example.com',
      'a;jsessionid=x',
      '2026-01-01',
      'a3f9c2e',
      'XXXXXXXXXXXXXXXXXXXXXXXX',
      'qWeRtYuIoPaSdFgHjK',
      '01ARZ3NDEKTSV4RRFFQ69G5FAV',
    ];
    for (const id of ids)
      assert.deepEqual(
        foldPath(`/x/${id}/y`),
        { pattern: '/x/:id/y', path: id === '42' ? '/x/42/y' : '/x/:id/y' },
        id,
      );
  });

  it('keeps each number of a path, on either side of a key', () => {
    assert.deepEqual(foldPath('/1//a/22/a3f9c2e/333/b/'), {
      pattern: '/:id//a/:id/:id/:id/b/',
      path: '/1//a/22/:id/333/b/',
    });
    assert.deepEqual(foldPath('/1234567890123'), { pattern: '/:id', path: '/:id' });
  });

  it('keeps words and versions', () => {
    const paths = [
      '/v1/chat/completions',
      '/v1beta1/models/gemini-2.5-flash:streamGenerateContent',
      '/oauth2/.well-known/openid-configuration',
      '/s3/getUserPreferencesById',
      '/i18n/index.html',
      '/internationalization',
      '/models/gpt-4o-mini',
    ];
    for (const path of paths) assert.deepEqual(foldPath(path), { pattern: path, path });
  });

  it('admits only so many names', () => {
    const budget = new NameBudget(2);
    assert.deepEqual(
      ['a', 'b', 'c', 'a'].map((name) => budget.admits(name)),
      [true, true, false, true],
    );
  });
});

describe('what is kept of telemetry', () => {
  it('keeps numbers, booleans and listed names, and runs no getter', () => {
    const attributes = {
      rows: 3,
      cached: true,
      model: 'gpt-4o',
      'db.system': 'postgresql',
      query: 'select',
      provider: 'some prose',
      nested: { a: 1 },
      big: 1n,
      'http.request.header.x-pin': 1234,
      get lazy() {
        throw new Error('ran');
      },
    };
    assert.deepEqual(keepAllowed({}, attributes), {
      rows: 3,
      cached: true,
      model: 'gpt-4o',
      'db.system': 'postgresql',
    });
  });

  it('takes credentials and the query out of a name', () => {
    assert.equal(spanName('GET https://me:key@host/a?key=1 2'), 'GET https://host/a');
  });

  it("keeps an error's class and code when they are words", () => {
    assert.deepEqual(failureOf(Object.assign(new TypeError('key'), { code: 'ERR_BAD' })), {
      message: 'TypeError (ERR_BAD)',
      code: 'ERR_BAD',
    });
    for (const error of [{ name: 'sk-1', code: 'sk-1' }, 'key', null])
      assert.deepEqual(failureOf(error), { message: 'Error' });
  });
});

describe('model attributes in telemetry', () => {
  const CALL = {
    provider: 'openai',
    model: 'm',
    inputTokens: 9,
    cachedInputTokens: 4,
    outputTokens: 0,
  };

  it('reads gen_ai, with seconds and integers in strings', () => {
    assert.deepEqual(
      modelAttributes({
        'gen_ai.operation.name': 'chat',
        'gen_ai.provider.name': 'openai',
        'gen_ai.request.model': 'alias',
        'gen_ai.response.model': 'm',
        'gen_ai.usage.input_tokens': '9',
        'gen_ai.usage.cache_read.input_tokens': 4,
        'gen_ai.usage.output_tokens': 0,
        'gen_ai.response.time_to_first_chunk': 0.5,
        'gen_ai.input.messages': 'prompt',
      }),
      { ...CALL, ttftMs: 500 },
    );
  });

  it('reads OpenInference', () => {
    assert.deepEqual(
      modelAttributes({
        'openinference.span.kind': 'LLM',
        'llm.system': 'openai',
        'llm.model_name': 'm',
        'input.value': 'prompt',
        'llm.token_count.prompt': 9,
        'llm.token_count.prompt_details.cache_read': 4,
        'llm.token_count.completion': 0,
      }),
      CALL,
    );
  });

  it("reads the Vercel AI SDK's calls, and not the wrapper that repeats their usage", () => {
    const attributes = {
      'ai.model.provider': 'openai.chat',
      'ai.model.id': 'm',
      'ai.response.msToFirstChunk': 12,
      'ai.usage.inputTokens': 9,
      'ai.usage.cachedInputTokens': 4,
      'ai.usage.outputTokens': 0,
    };
    assert.deepEqual(
      modelAttributes({ ...attributes, 'ai.operationId': 'ai.streamText.doStream' }),
      { ...CALL, ttftMs: 12 },
    );
    assert.equal(modelAttributes({ ...attributes, 'ai.operationId': 'ai.streamText' }), undefined);
  });

  it('types tools and agents, and nothing else', () => {
    const spans = [
      { 'ai.operationId': 'ai.toolCall' },
      { 'openinference.span.kind': 'TOOL' },
      { 'gen_ai.operation.name': 'invoke_agent', 'gen_ai.request.model': 'm' },
      { 'openinference.span.kind': 'RETRIEVER' },
      { 'gen_ai.request.model': 'm' },
      { 'http.method': 'GET' },
    ];
    assert.deepEqual(spans.map(spanTypeOf), [
      'tool-execution',
      'tool-execution',
      'chain',
      'step',
      'llm-call',
      undefined,
    ]);
  });

  it('leaves out a count that is no count', () => {
    for (const junk of ['', 'many', -1, NaN, null, [1]]) {
      assert.deepEqual(
        modelAttributes({ 'gen_ai.request.model': 'm', 'gen_ai.usage.input_tokens': junk }),
        { model: 'm' },
      );
    }
  });
});
