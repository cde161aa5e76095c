import { ask, server } from './client.mjs';

async function summarizeAll(documents) {
  const summaries = [];
  for (const document of documents) summaries.push([document, await ask()]);
  return summaries;
}

async function loadAll(names) {
  const pages = [];
  for (const name of names) {
    const response = await fetch(`${server}/pages/${name}`);
    pages.push(await response.text());
  }
  return pages;
}

await summarizeAll(await loadAll(['alpha', 'beta', 'gamma', 'delta']));
