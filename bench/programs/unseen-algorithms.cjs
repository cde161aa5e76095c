// Algorithms of known growth that the fit was not tuned on. Keep it so: a fault that shows here is
// mended with an example of its kind in algorithms.cjs, never by fitting to these.
const scatter = (n) => Array.from({ length: n }, (_, index) => (index * 48271) % 2147483647);
const orders = (n) =>
  scatter(n).map((code, id) => ({ id, customer: `c${code % (n + 7)}`, total: (code % 997) / 10 }));
const words = (n) => scatter(n).map((code) => ((code * 7919) % 1000003).toString(36));
const csv = (n) =>
  orders(n)
    .map(({ id, customer, total }) => `${id},${customer},${total}`)
    .join('\n');
const grid = (n) =>
  Array.from({ length: n }, (_, row) => scatter(n).map((code) => ((code + row * 31) % 50) + 1));
const letters = (n) =>
  scatter(n)
    .map((code) => 'acgt'[(code >> 3) % 4])
    .join('');
const same = (n) => n;

function firstPage(rows) {
  return rows.slice(0, 20).map((row) => row.customer.toUpperCase());
}

function groupByCustomer(rows) {
  const groups = new Map();
  for (const row of rows) {
    if (!groups.has(row.customer)) groups.set(row.customer, []);
    groups.get(row.customer).push(row);
  }
  return groups;
}

function parseCsv(text) {
  return text.split('\n').map((line) => line.split(','));
}

function revenue(rows) {
  return rows.filter((row) => row.total > 10).reduce((sum, row) => sum + row.total, 0);
}

function renderTable(rows) {
  let html = '';
  for (const row of rows)
    html += `<tr><td>${row.customer}</td><td>${row.total.toFixed(2)}</td></tr>`;
  return html;
}

function cloneRows(rows) {
  return structuredClone(rows);
}

function checksum(text) {
  let hash = 2166136261;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 16777619);
  return hash;
}

function rankByTotal(rows) {
  return rows.toSorted((a, b) => b.total - a.total || a.id - b.id);
}

function sortWords(list) {
  return [...list].sort();
}

function heapSort(list) {
  const items = [...list];
  const sink = (from, end) => {
    let child = 2 * from + 1;
    if (child >= end) return;
    if (child + 1 < end && items[child + 1] > items[child]) child++;
    if (items[from] >= items[child]) return;
    [items[from], items[child]] = [items[child], items[from]];
    sink(child, end);
  };
  for (let at = items.length >> 1; at >= 0; at--) sink(at, items.length);
  for (let end = items.length - 1; end > 0; end--) {
    [items[0], items[end]] = [items[end], items[0]];
    sink(0, end);
  }
  return items;
}

function joinById(rows) {
  return rows.map((row) => rows.find((other) => other.id === rows.length - 1 - row.id));
}

function countSmaller(rows) {
  return rows.map((row) => rows.filter((other) => other.total < row.total).length);
}

function uniqueWords(list) {
  const seen = [];
  for (const word of list) if (!seen.includes(word)) seen.push(word);
  return seen;
}

function indexBySpread(list) {
  return list.reduce((index, word) => ({ ...index, [`k${word}`]: true }), {});
}

function selectionSort(list) {
  const items = [...list];
  for (let at = 0; at < items.length; at++) {
    let least = at;
    for (let other = at + 1; other < items.length; other++)
      if (items[other] < items[least]) least = other;
    [items[at], items[least]] = [items[least], items[at]];
  }
  return items;
}

const distance = (a, b) => Math.hypot(a.id - b.id, a.total - b.total);

function closestPair(rows) {
  let best = Infinity;
  for (const a of rows) for (const b of rows) if (a !== b) best = Math.min(best, distance(a, b));
  return best;
}

function commonSubsequence(text) {
  const other = [...text].reverse().join('');
  let above = new Array(text.length + 1).fill(0);
  for (const letter of text) {
    const row = [0];
    for (let at = 0; at < other.length; at++)
      row.push(letter === other[at] ? above[at] + 1 : Math.max(above[at + 1], row[at]));
    above = row;
  }
  return above.at(-1);
}

function shortestPaths(rows) {
  const costs = rows.map((row) => [...row]);
  for (let via = 0; via < costs.length; via++)
    for (let from = 0; from < costs.length; from++)
      for (let to = 0; to < costs.length; to++)
        costs[from][to] = Math.min(costs[from][to], costs[from][via] + costs[via][to]);
  return costs;
}

function countTriangles(list) {
  return list.flatMap((a) => list.map((b) => list.filter((c) => (a + b + c) % 7 === 0).length));
}

function moveTower(discs) {
  return discs === 0 ? 0 : moveTower(discs - 1) + 1 + moveTower(discs - 1);
}

function bestSubset(list) {
  let best = 0;
  for (let mask = 0; mask < 2 ** list.length; mask++) {
    let sum = 0;
    for (let bit = 0; bit < list.length; bit++) if (mask & (1 << bit)) sum += list[bit] % 100;
    if (sum <= 500 && sum > best) best = sum;
  }
  return best;
}

/** The class, the function, what makes an input of a size, and the sizes of its six calls. */
const ALGORITHMS = [
  ['O(1)', firstPage, orders, [100, 500, 2000, 10_000, 30_000, 60_000]],
  ['O(n)', groupByCustomer, orders, [1000, 5000, 10_000, 25_000, 50_000, 100_000]],
  ['O(n)', parseCsv, csv, [1000, 2000, 4000, 8000, 16_000, 32_000]],
  ['O(n)', revenue, orders, [2000, 5000, 10_000, 20_000, 50_000, 100_000]],
  ['O(n)', renderTable, orders, [500, 1000, 5000, 10_000, 20_000, 40_000]],
  ['O(n)', cloneRows, orders, [500, 1000, 2000, 4000, 8000, 16_000]],
  ['O(n)', checksum, letters, [10_000, 30_000, 100_000, 200_000, 500_000, 1_000_000]],
  ['O(n log n)', rankByTotal, orders, [1000, 2000, 5000, 10_000, 20_000, 50_000]],
  ['O(n log n)', sortWords, words, [1000, 3000, 6000, 12_000, 25_000, 50_000]],
  ['O(n log n)', heapSort, scatter, [500, 1000, 2000, 5000, 10_000, 20_000]],
  ['O(n^2)', joinById, orders, [200, 400, 800, 1600, 3200, 5000]],
  ['O(n^2)', countSmaller, orders, [100, 250, 500, 1000, 1500, 2000]],
  ['O(n^2)', uniqueWords, words, [250, 500, 1000, 2000, 4000, 6000]],
  ['O(n^2)', indexBySpread, words, [50, 100, 200, 400, 600, 800]],
  ['O(n^2)', selectionSort, scatter, [500, 1000, 2000, 4000, 6000, 10_000]],
  ['O(n^2)', closestPair, orders, [100, 200, 400, 600, 1000, 1500]],
  ['O(n^2)', commonSubsequence, letters, [100, 200, 500, 1000, 2000, 3000]],
  ['O(n^3)', shortestPaths, grid, [20, 40, 80, 120, 200, 300]],
  ['O(n^3)', countTriangles, scatter, [10, 20, 40, 60, 90, 120]],
  ['O(2^n)', moveTower, same, [10, 12, 14, 16, 18, 20]],
  ['O(2^n)', bestSubset, scatter, [10, 12, 14, 16, 18, 20]],
];

if (require.main === module) {
  for (const [, algorithm, input, sizes] of ALGORITHMS) {
    for (const size of sizes) algorithm(input(size));
  }
}
module.exports = { ALGORITHMS };
