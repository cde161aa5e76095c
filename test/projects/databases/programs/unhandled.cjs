const { mysql, postgresql, redis, seen } = require('./support.cjs');

const ENDINGS = {
  pg() {
    const pool = new (require('pg').Pool)(postgresql);
    pool.query('select nothing');
    return () => pool.end();
  },
  ioredis() {
    const client = new (require('ioredis'))(redis);
    client.on('ready', () => client.call('nothing'));
    return () => client.disconnect();
  },
  mysql2() {
    const connection = require('mysql2').createConnection(mysql);
    connection.query('select nothing');
    return () => connection.destroy();
  },
  async redis() {
    const client = await require('redis').createClient({ socket: redis }).connect();
    client.sendCommand(['nothing']);
    return () => client.destroy();
  },
};

async function main() {
  for (const [name, start] of Object.entries(ENDINGS)) {
    const failed = new Promise((resolve) => process.once('uncaughtException', resolve));
    const end = await start();
    seen[name] = (await failed).message;
    await end();
  }
}

main();
