const PRODUCTS = [
  'tent',
  'rucksack',
  'jacket',
  'stove',
  'lantern',
  'sleeping bag',
  'kayak',
  'compass',
  'hammock',
  'helmet',
];
const EDITIONS = 60;

const POLICIES = {
  Returns: (product) =>
    `You have 30 days to return a ${product}. It must be clean and complete, and the refund reaches you within a week.`,
  Delivery: (product) =>
    `An order with a ${product} leaves the warehouse in two days. Once it is with the courier, it arrives the next day.`,
  Warranty: (product) =>
    `The warranty on a ${product} lasts two years. It does cover a broken zip, seam or buckle, but not ordinary wear.`,
  Care: (product) =>
    `Dry a ${product} fully before storing it. Wipe it with cold water, and keep it away from sunlight and solvents.`,
};

/** A made-up handbook, with enough passages to give the search real work. */
export function loadHandbook() {
  const passages = [];
  for (let edition = 1; edition <= EDITIONS; edition++) {
    for (const [policy, textFor] of Object.entries(POLICIES)) {
      for (const product of PRODUCTS)
        passages.push({
          title: `Handbook: ${policy}`,
          text: `${textFor(product)} (Edition ${edition}.)`,
        });
    }
  }
  return passages;
}
