// Algorithms of known growth. Each takes the input whose size matters as its first argument.
const numbers = (n) => Array.from({ length: n }, (_, index) => (index * 2654435761) % 1000003);
const sorted = (n) => Array.from({ length: n }, (_, index) => index * 3);
const text = (n) =>
  numbers(n)
    .map((value) => 'abcd'[value % 4])
    .join('');
const matrix = (n) =>
  Array.from({ length: n }, (_, row) => numbers(n).map((value) => ((value + row) % 97) + 1));
const same = (n) => n;

function lastItems(list) {
  const items = [];
  for (let back = 1; back <= 10; back++) items.push(list[list.length - back]);
  return items;
}

function mapLookup(map) {
  let found = 0;
  for (let key = 0; key < 16; key++) if (map.has(key)) found++;
  return found;
}

function hashPrefix(string) {
  let hash = 0;
  for (let index = 0; index < 16; index++) hash = (hash * 31 + string.charCodeAt(index)) | 0;
  return hash;
}

function binarySearches(list) {
  let found = 0;
  for (let wanted = 0; wanted < 50; wanted++) {
    let low = 0;
    for (let high = list.length; low < high;) {
      const middle = (low + high) >> 1;
      if (list[middle] < wanted % 3) low = middle + 1;
      else high = middle;
    }
    found += low;
  }
  return found;
}

function modularPower(exponent) {
  let result = 1n;
  let base = 123456789n;
  for (let rest = exponent; rest > 0; rest = Math.floor(rest / 2)) {
    if (rest % 2 === 1) result = (result * base) % 2305843009213693951n;
    base = (base * base) % 2305843009213693951n;
  }
  return result;
}

function sum(list) {
  let total = 0;
  for (const value of list) total += value;
  return total;
}

function reversed(list) {
  return list.slice().reverse();
}

function countLetters(string) {
  const counts = {};
  for (const letter of string) counts[letter] = (counts[letter] ?? 0) + 1;
  return counts;
}

function distinct(list) {
  return new Set(list).size;
}

function serialise(list) {
  return JSON.stringify(list);
}

function evenSquares(list) {
  return list.filter((value) => value % 2 === 0).map((value) => value * value);
}

function buildString(n) {
  let result = '';
  for (let index = 0; index < n; index++) result += index % 10;
  return result.length;
}

function builtInSort(list) {
  return [...list].sort((a, b) => a - b);
}

function mergeSort(list) {
  if (list.length < 2) return list;
  const left = mergeSort(list.slice(0, list.length >> 1));
  const right = mergeSort(list.slice(list.length >> 1));
  const merged = [];
  for (let a = 0, b = 0; merged.length < list.length;)
    merged.push(
      b === right.length || (a < left.length && left[a] <= right[b]) ? left[a++] : right[b++],
    );
  return merged;
}

function countDivisors(n) {
  const counts = new Uint16Array(n + 1);
  for (let divisor = 1; divisor <= n; divisor++)
    for (let multiple = divisor; multiple <= n; multiple += divisor) counts[multiple]++;
  return counts;
}

function bubbleSort(list) {
  const items = [...list];
  for (let end = items.length - 1; end > 0; end--) {
    for (let at = 0; at < end; at++)
      if (items[at] > items[at + 1]) [items[at], items[at + 1]] = [items[at + 1], items[at]];
  }
  return items;
}

function insertionSort(list) {
  const items = [...list];
  for (let next = 1; next < items.length; next++) {
    const value = items[next];
    let at = next;
    for (; at > 0 && items[at - 1] > value; at--) items[at] = items[at - 1];
    items[at] = value;
  }
  return items;
}

function distinctByIndexOf(list) {
  return list.filter((value, index) => list.indexOf(value) === index);
}

function allPairs(n) {
  const pairs = [];
  for (let first = 0; first < n; first++)
    for (let second = 0; second < n; second++) pairs.push([first, second]);
  return pairs.length;
}

function editDistanceToReverse(string) {
  let row = new Int32Array(string.length + 1).map((_, index) => index);
  for (let a = 1; a <= string.length; a++) {
    const next = new Int32Array(row.length).fill(a);
    for (let b = 1; b <= string.length; b++) {
      next[b] = Math.min(
        row[b] + 1,
        next[b - 1] + 1,
        row[b - 1] + (string.charCodeAt(a - 1) === string.charCodeAt(string.length - b) ? 0 : 1),
      );
    }
    row = next;
  }
  return row[string.length];
}

function spreadInReduce(list) {
  return list.reduce((all, value) => [...all, value], []);
}

function squareMatrix(rows) {
  const product = [];
  for (const row of rows) {
    const cells = [];
    for (let column = 0; column < rows.length; column++) {
      let cell = 0;
      for (let at = 0; at < rows.length; at++) cell += row[at] * rows[at][column];
      cells.push(cell);
    }
    product.push(cells);
  }
  return product;
}

function threeSum(list) {
  let count = 0;
  for (let a = 0; a < list.length; a++) {
    for (let b = a + 1; b < list.length; b++)
      for (let c = b + 1; c < list.length; c++) if (list[a] + list[b] === list[c]) count++;
  }
  return count;
}

function fibonacci(n) {
  return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

function subsetSums(list) {
  let sums = [0];
  for (const value of list) sums = sums.concat(sums.map((total) => total + value));
  return sums.length;
}

/** The class, the function, what makes an input of a size, and the least and greatest size. */
const ALGORITHMS = [
  ['O(1)', lastItems, numbers, 16, 20_000],
  ['O(1)', mapLookup, (n) => new Map(numbers(n).entries()), 16, 20_000],
  ['O(1)', hashPrefix, text, 16, 20_000],
  ['O(log n)', binarySearches, sorted, 4, 100_000],
  ['O(log n)', modularPower, same, 4, 1e11],
  ['O(n)', sum, numbers, 50, 50_000],
  ['O(n)', reversed, numbers, 50, 50_000],
  ['O(n)', countLetters, text, 50, 20_000],
  ['O(n)', distinct, numbers, 50, 20_000],
  ['O(n)', serialise, numbers, 50, 20_000],
  ['O(n)', evenSquares, numbers, 50, 20_000],
  ['O(n)', buildString, same, 50, 20_000],
  ['O(n log n)', builtInSort, numbers, 20, 10_000],
  ['O(n log n)', mergeSort, numbers, 20, 5000],
  ['O(n log n)', countDivisors, same, 50, 50_000],
  ['O(n^2)', bubbleSort, numbers, 10, 1000],
  ['O(n^2)', insertionSort, numbers, 10, 2000],
  ['O(n^2)', distinctByIndexOf, numbers, 10, 4000],
  ['O(n^2)', allPairs, same, 5, 300],
  ['O(n^2)', editDistanceToReverse, text, 10, 800],
  ['O(n^2)', spreadInReduce, numbers, 10, 3000],
  ['O(n^3)', squareMatrix, matrix, 4, 120],
  ['O(n^3)', threeSum, numbers, 5, 250],
  ['O(2^n)', fibonacci, same, 5, 27],
  ['O(2^n)', subsetSums, numbers, 3, 17],
];

/** How many sizes are used, and which of them each call gets. */
const ORDERS = {
  mixed: { sizes: 24, calls: 120, pick: (call) => (call * 7) % 24 },
  rising: { sizes: 10, calls: 100, pick: (call) => Math.floor(call / 10) },
  once: { sizes: 24, calls: 24, pick: (call) => call },
};

function exercise({ sizes, calls, pick }) {
  for (const [, algorithm, input, least, greatest] of ALGORITHMS) {
    const inputs = Array.from({ length: sizes }, (_, step) =>
      input(Math.round(least * (greatest / least) ** (step / (sizes - 1)))),
    );
    for (let call = 0; call < calls; call++) algorithm(inputs[pick(call)]);
  }
}

/** Six sizes over a range such as a person would try, which ends at the greatest. */
function sixSizes(growth, least, greatest) {
  if (growth === 'O(2^n)') return [10, 8, 6, 4, 2, 0].map((less) => greatest - less);
  const range = { 'O(1)': greatest / least, 'O(log n)': greatest / least, 'O(n^3)': 10 }[growth];
  return [5, 4, 3, 2, 1, 0].map((step) => Math.round(greatest / (range ?? 24) ** (step / 5)));
}

/** Calls each algorithm as a real run might: six times, with nothing warmed up. */
function exerciseCold(scale) {
  for (const [growth, algorithm, input, least, greatest] of ALGORITHMS) {
    const scaled = ['O(n)', 'O(n log n)', 'O(n^2)'].includes(growth) ? greatest * scale : greatest;
    for (const size of sixSizes(growth, least, scaled)) algorithm(input(size));
  }
}

if (require.main === module) {
  const [order, scale = 2] = process.argv.slice(2);
  if (order === 'six') exerciseCold(Number(scale));
  else exercise(ORDERS[order]);
}
module.exports = { ALGORITHMS };
