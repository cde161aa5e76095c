import { ask, server } from './client.mjs';

async function load(name) {
  return (await fetch(`${server}/pages/${name}`)).text();
}

async function answer() {
  const pages = await Promise.all(['alpha', 'beta', 'gamma', 'delta'].map(load));
  await Promise.all(pages.map(() => ask()));
  return ask();
}

await answer();
