const { PrismaPg } = require('@prisma/adapter-pg');
const { PrismaClient } = require('@prisma/client');
const { postgresql, secret, seen } = require('../databases/programs/support.cjs');

const prisma = new PrismaClient({ adapter: new PrismaPg({ ...postgresql, max: 1 }) });

async function main() {
  // The view makes each lookup slow enough to matter.
  await prisma.$executeRaw`create or replace view "Person" as
    select id, pg_sleep(0.01)::text as name from generate_series(1, 8) id`;
  const people = await prisma.person.findMany(); // @list
  for (const { id } of people) {
    await prisma.person.findUnique({ where: { id } }); // @loop
  }
  await prisma.$transaction(async (transaction) => {
    seen.count = await transaction.person.count({ where: { name: secret } }); // @transaction
  });
  await prisma.$disconnect();
}

main();
