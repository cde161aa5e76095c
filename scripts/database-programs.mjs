// Finds the database servers and native drivers that the tests need, or installs them once.
import { execFileSync } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { cache, root } from './paths.mjs';
import { installProject, npm } from './tools.mjs';

const SUFFIX = process.platform === 'win32' ? '.exe' : '';
const MONGODB_FOLDER = path.join(cache, 'mongodb');
const DEBIAN_POSTGRES = '/usr/lib/postgresql';
const SERVICE_POLICY = '/usr/sbin/policy-rc.d';
const QUIET = { stdio: ['ignore', 'ignore', 'inherit'] };

// Where Debian has a package with the program and no system service, that one is used. Its
// redis-tools holds the server under the name redis-check-rdb.
const SERVERS = {
  postgres: { title: 'PostgreSQL', commands: ['postgres'], debian: 'postgresql' },
  mariadb: { title: 'MariaDB', commands: ['mariadbd'], debian: 'mariadb-server-core' },
  redis: { title: 'Redis', commands: ['redis-server', 'redis-check-rdb'], debian: 'redis-tools' },
  mongodb: { title: 'MongoDB', commands: ['mongod'], conda: 'mongodb' },
};

function findProgram(commands) {
  const postgresVersions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : [];
  const folders = [
    ...(process.env.PATH ?? '').split(path.delimiter).filter(Boolean),
    ...postgresVersions.map((version) => path.join(DEBIAN_POSTGRES, version, 'bin')),
    '/usr/sbin',
    path.join(MONGODB_FOLDER, 'bin'),
  ];
  const found = commands
    .flatMap((command) => folders.map((folder) => path.join(folder, command + SUFFIX)))
    .find((file) => existsSync(file));
  return found && realpathSync(found);
}

function installFromDebian(name) {
  if (process.getuid?.() !== 0 || !findProgram(['apt-get'])) return;
  const options = { ...QUIET, env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } };
  // This file is how Debian is told not to start the services that it installs.
  const hasPolicy = existsSync(SERVICE_POLICY);
  if (!hasPolicy) writeFileSync(SERVICE_POLICY, '#!/bin/sh\nexit 101\n', { mode: 0o755 });
  try {
    execFileSync('apt-get', ['update', '-qq'], options);
    execFileSync('apt-get', ['install', '-qq', '-y', '--no-install-recommends', name], options);
  } finally {
    if (!hasPolicy) rmSync(SERVICE_POLICY);
  }
}

function installFromCondaForge(name) {
  if (!findProgram(['micromamba'])) return;
  const channel = ['--override-channels', '-c', 'conda-forge'];
  execFileSync('micromamba', ['create', '-q', '-y', '-p', MONGODB_FOLDER, ...channel, name], QUIET);
}

/** The path of the server `postgres`, `mariadb`, `redis` or `mongodb`. */
export function serverProgram(name) {
  const { title, commands, debian, conda } = SERVERS[name];
  if (!findProgram(commands)) {
    if (debian) installFromDebian(debian);
    else installFromCondaForge(conda);
  }
  const program = findProgram(commands);
  if (program) return program;
  const remedy = debian
    ? `On Debian or Ubuntu, install the package ${debian}.`
    : 'With micromamba on the PATH, the tests install it from conda-forge.';
  throw new Error(`These tests need ${title}, and ${commands[0]} is not on the PATH. ${remedy}`);
}

/** better-sqlite3 12 ships no binary, so it is compiled for the running Node and kept. */
function buildBetterSqlite(project) {
  const folder = path.join(project, 'node_modules', 'better-sqlite3');
  const binary = path.join(folder, 'build', 'Release', 'better_sqlite3.node');
  const { version } = JSON.parse(readFileSync(path.join(folder, 'package.json'), 'utf8'));
  const kept = path.join(cache, `better-sqlite3-${version}-abi-${process.versions.modules}.node`);
  if (!existsSync(kept)) {
    // Without optimisation SQLite compiles in seconds and not in minutes.
    npm(['run', 'build-release', '--silent'], {
      cwd: folder,
      env: { ...process.env, CFLAGS: '-O0 -w', CXXFLAGS: '-O0 -w' },
    });
    mkdirSync(cache, { recursive: true });
    copyFileSync(binary, kept);
  }
  if (existsSync(binary) && readFileSync(binary).equals(readFileSync(kept))) return;
  mkdirSync(path.dirname(binary), { recursive: true });
  copyFileSync(kept, binary);
}

/** Installs the drivers and ORMs, and returns their project's folder. */
export function installDrivers() {
  const project = installProject(path.join(root, 'test', 'projects', 'databases'));
  buildBetterSqlite(project);
  return project;
}
