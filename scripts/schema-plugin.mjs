// Compiles the saved format's schema when the bundles are built, so that opening a profile does
// not.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import Ajv from 'ajv';
import standaloneCode from 'ajv/dist/standalone/index.js';
import { root } from './paths.mjs';

let compiled;

function compile() {
  const schema = JSON.parse(readFileSync(path.join(root, 'media', 'profile.schema.json'), 'utf8'));
  const ajv = new Ajv({
    meta: false,
    validateSchema: false,
    inlineRefs: false,
    code: { source: true, esm: true },
  });
  return standaloneCode(ajv.addSchema(schema, 'profile'), { matchesSchema: 'profile' });
}

export const schemaPlugin = {
  name: 'compiled-schema',
  setup(build) {
    build.onLoad({ filter: /saved[\\/]schema-check\.ts$/ }, () => {
      compiled ??= compile();
      return { contents: compiled, loader: 'js' };
    });
  },
};
