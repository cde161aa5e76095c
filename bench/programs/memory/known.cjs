// Allocates known amounts, and prints them. An array of n small integers takes 8n bytes and 48 more.
const bytesOf = (count, length) => count * (8 * length + 48);
const kept = [];

function small(count) {
  for (let index = 0; index < count; index++) kept[0] = new Array(10).fill(index);
}
function medium(count) {
  for (let index = 0; index < count; index++) kept[0] = new Array(4000).fill(index);
}
function large(count) {
  for (let index = 0; index < count; index++) kept[0] = new Array(50_000).fill(index);
}
function load(count) {
  for (let index = 0; index < count; index++) kept.push(new Array(100).fill(index));
}
function keep(seed) {
  kept.push(new Array(200).fill(seed));
}
function drop(seed) {
  kept[0] = new Array(1500).fill(seed);
}

medium(5000);
load(40_000);
small(500_000);
large(400);
for (let turn = 0; turn < 20_000; turn++) {
  keep(turn);
  drop(turn);
}

console.log(
  JSON.stringify({
    small: { allocatedBytes: bytesOf(500_000, 10), liveBytes: 0 },
    medium: { allocatedBytes: bytesOf(5000, 4000), liveBytes: 0 },
    large: { allocatedBytes: bytesOf(400, 50_000), liveBytes: 0 },
    load: { allocatedBytes: bytesOf(40_000, 100), liveBytes: bytesOf(40_000, 100) },
    keep: { allocatedBytes: bytesOf(20_000, 200), liveBytes: bytesOf(20_000, 200) },
    drop: { allocatedBytes: bytesOf(20_000, 1500), liveBytes: 0 },
  }),
);
