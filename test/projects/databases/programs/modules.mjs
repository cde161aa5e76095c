import Database from 'better-sqlite3';
import Redis from 'ioredis';
import mysql from 'mysql2/promise';
import pg from 'pg';
import postgres from 'postgres';
import previousPostgres from 'postgres-previous';
import { createClient } from 'redis';
import support from './support.cjs';

const pool = new pg.Pool(support.postgresql);
const sql = postgres(support.postgresql);
const previousSql = previousPostgres(support.postgresql);
const connection = await mysql.createConnection(support.mysql);
const cache = new Redis(support.redis);
const client = await createClient({ socket: support.redis }).connect();

await pool.query('select 1 as pg'); // @pg
await sql`select 1 as postgres`; // @postgres
await previousSql`select 1 as previous`; // @previous
await connection.query('select 1 as mysql2'); // @mysql2
await cache.get('a'); // @ioredis
await client.exists('a'); // @redis
new Database(':memory:').prepare('select 1 as sqlite').get(); // @sqlite

await Promise.all([pool.end(), sql.end(), previousSql.end(), connection.end()]);
cache.disconnect();
client.destroy();
