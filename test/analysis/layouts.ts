// Projects as package managers lay them out. Each package's index.js works, waits and then calls its dependencies.

/** Counts CPU time and not the clock, so that it is sampled on a crowded machine too. */
export const SPIN = `function spin(ms) {
  let sum = 0;
  for (const start = process.cpuUsage(); process.cpuUsage(start).user < ms * 1000;) for (let n = 0; n < 2e5; n++) sum += Math.sqrt(n);
  return sum;
}`;

function packageAt(folder, name, version, dependencies: string[] = []) {
  return {
    [`${folder}/package.json`]: JSON.stringify({
      name,
      version,
      dependencies: Object.fromEntries(dependencies.map((other) => [other, '*'])),
    }),
    [`${folder}/index.js`]: `${SPIN}
      const others = ${JSON.stringify(dependencies)}.map((other) => require(other));
      module.exports = async function run() {
        spin(30);
        await new Promise((resolve) => setTimeout(resolve, 20));
        for (const other of others) await other();
      };`,
  };
}

const stored = (id, name) => `node_modules/.pnpm/${id}/node_modules/${name}`;
const TWO_VERSIONS = [
  '@scope/body@1.0.0 web > @scope/body',
  'app@0.1.0 own',
  'parse@1.0.0 web > @scope/body > parse',
  'parse@2.0.0 direct',
  'web@4.0.0 direct',
];

export const LAYOUTS = {
  npm: {
    files: {
      ...packageAt('.', 'app', '0.1.0', ['web', 'parse']),
      ...packageAt('node_modules/web', 'web', '4.0.0', ['@scope/body']),
      ...packageAt('node_modules/@scope/body', '@scope/body', '1.0.0', ['parse']),
      ...packageAt('node_modules/@scope/body/node_modules/parse', 'parse', '1.0.0'),
      ...packageAt('node_modules/parse', 'parse', '2.0.0'),
    },
    expected: TWO_VERSIONS,
  },
  pnpm: {
    files: {
      ...packageAt('.', 'app', '0.1.0', ['web', 'parse']),
      ...packageAt(stored('web@4.0.0', 'web'), 'web', '4.0.0', ['@scope/body']),
      ...packageAt(stored('@scope+body@1.0.0', '@scope/body'), '@scope/body', '1.0.0', ['parse']),
      ...packageAt(stored('parse@1.0.0', 'parse'), 'parse', '1.0.0'),
      ...packageAt(stored('parse@2.0.0', 'parse'), 'parse', '2.0.0'),
    },
    links: {
      'node_modules/web': '.pnpm/web@4.0.0/node_modules/web',
      'node_modules/parse': '.pnpm/parse@2.0.0/node_modules/parse',
      [stored('web@4.0.0', '@scope/body')]: '../../../@scope+body@1.0.0/node_modules/@scope/body',
      [stored('@scope+body@1.0.0', 'parse')]: '../../parse@1.0.0/node_modules/parse',
    },
    expected: TWO_VERSIONS,
  },
  'a workspace': {
    files: {
      ...packageAt('.', 'app', '0.1.0', ['shared']),
      ...packageAt('packages/shared', 'shared', '0.2.0', ['web']),
      ...packageAt('node_modules/web', 'web', '4.0.0', ['parse']),
      ...packageAt('node_modules/parse', 'parse', '2.0.0'),
    },
    links: { 'node_modules/shared': '../packages/shared' },
    expected: ['app@0.1.0 own', 'parse@2.0.0 web > parse', 'shared@0.2.0 own', 'web@4.0.0 direct'],
  },
};

/** The rows of a report or of the library, in the form of `expected`. */
export const described = (packages) =>
  packages
    .filter(({ version }) => version)
    .map(
      ({ name, version, firstParty, isFirstParty = firstParty, depChain }) =>
        `${name}@${version} ${isFirstParty ? 'own' : (depChain?.join(' > ') ?? 'direct')}`,
    )
    .sort();
