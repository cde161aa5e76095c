import path from 'node:path';

export default {
  turbopack: { root: path.resolve('..') },
  // By default a build asks the network whether Next.js should be upgraded.
  experimental: { agentUpgrade: false, cpus: 1 },
};
