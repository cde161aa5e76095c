// Call-dense work that Flamelens was not tuned on: marked, copied beside this file as the user's own
// code, renders the Markdown file it is given. Prints the milliseconds taken.
const startMs = performance.now();
const { parse } = require('./marked.cjs');

const text = require('node:fs').readFileSync(process.argv[2], 'utf8');
for (let round = 0; round < 150; round++) parse(text);
console.log(performance.now() - startMs);
