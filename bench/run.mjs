// `npm run bench [name…]` runs bench/suites/<name>.mjs, or all of them. A suite's default export
// is an async generator of rows: { work, result, target, met }.
import { readdirSync } from 'node:fs';
import os from 'node:os';

// With this set, Node reads certificates for longer than it takes to start, which would flatter
// every ratio to a bare start.
delete process.env.NODE_EXTRA_CA_CERTS;

const suites = readdirSync(new URL('suites', import.meta.url)).map((file) =>
  file.replace(/\.mjs$/, ''),
);
const wanted = process.argv.length > 2 ? process.argv.slice(2) : suites;
const unknown = wanted.filter((name) => !suites.includes(name));
if (unknown.length > 0) {
  console.error(`No benchmark is called ${unknown.join(', ')}. There are: ${suites.join(', ')}.`);
  process.exit(2);
}

console.log(`${os.availableParallelism()} cores of ${os.cpus()[0].model}, ${os.type()}\n`);
console.log('| work | result | target | met |\n| --- | --- | --- | --- |');
for (const name of wanted) {
  const { default: suite } = await import(`./suites/${name}.mjs`);
  for await (const { work, result, target = '', met } of suite()) {
    console.log(
      `| ${work} | ${result} | ${target} | ${met === undefined ? '' : met ? 'yes' : '**no**'} |`,
    );
  }
}
