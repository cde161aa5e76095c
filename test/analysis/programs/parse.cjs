const { readFile } = require('node:fs/promises');
const { setTimeout: sleep } = require('node:timers/promises');
const acorn = require('acorn');

function countStatements(source) {
  return acorn.parse(source, { ecmaVersion: 'latest' }).body.length;
}

async function main() {
  const source = await readFile(require.resolve('acorn'), 'utf8');
  for (let round = 0; round < 10; round++) countStatements(source);
  await sleep(100);
}

main();
