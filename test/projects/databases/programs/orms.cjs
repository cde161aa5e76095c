const { eq, sql } = require('drizzle-orm');
const { drizzle } = require('drizzle-orm/node-postgres');
const { integer, pgTable, text } = require('drizzle-orm/pg-core');
const { DataTypes, Sequelize } = require('sequelize');
const { postgresql, requests, secret, seen } = require('./support.cjs');

const table = 'people';

async function withKnex() {
  const knex = require('knex')({ client: 'pg', connection: postgresql, pool: { min: 1, max: 1 } });
  await knex.raw(`drop table if exists ${table}; create table ${table} (id int, name text)`);
  await knex(table).insert({ id: 1, name: secret });
  seen.knex = await knex(table).where({ name: secret }); // @knex
  await knex.transaction(async (transaction) => {
    await transaction(table).update({ id: 1 }); // @knexTransaction
  });
  await requests('/knex', 4, async (done) => done(await knex.raw('select pg_sleep(0.1)'))); // @knexPool
  await knex.destroy();
}

async function withSequelize() {
  const options = { dialect: 'postgres', username: 'postgres', logging: false, pool: { max: 1 } };
  const sequelize = new Sequelize({ ...postgresql, ...options });
  const naming = { tableName: table, timestamps: false };
  const Person = sequelize.define('Person', { name: DataTypes.TEXT }, naming);
  await sequelize.authenticate();
  seen.sequelize = await Person.findAll({ where: { name: secret } }); // @sequelize
  const sleep = 'select pg_sleep(0.1)';
  await requests('/sequelize', 4, async (done) => done(await sequelize.query(sleep))); // @sequelizePool
  await sequelize.close();
}

async function withDrizzle() {
  const database = drizzle({ connection: { ...postgresql, max: 1 } });
  const people = pgTable(table, { id: integer(), name: text() });
  seen.drizzle = await database.select().from(people).where(eq(people.name, secret)); // @drizzle
  const sleep = sql`select pg_sleep(0.1)`;
  await requests('/drizzle', 4, async (done) => done(await database.execute(sleep))); // @drizzlePool
  await database.$client.end();
}

withKnex().then(withSequelize).then(withDrizzle);
