// Call-dense work: acorn, copied beside this file as the user's own code, parses the file it is given. Prints the milliseconds taken.
const startMs = performance.now();
const { parse } = require('./acorn.cjs');

parse(require('node:fs').readFileSync(process.argv[2], 'utf8'), { ecmaVersion: 'latest' });
console.log(performance.now() - startMs);
