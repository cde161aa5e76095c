import assert from 'node:assert/strict';
import { makeProject, root, runNode } from '../support/run';

/** A project in which `flamelens` is installed. */
export const projectWith = (files, links = {}) =>
  makeProject(files, { 'node_modules/flamelens': root, ...links });

/** Runs a program that ends well, and returns the JSON on its last line. */
export async function jsonFrom(file, options) {
  const { stdout, stderr, status } = await runNode([file], options);
  assert.equal(status, 0, stderr);
  return JSON.parse(stdout.trim().split('\n').at(-1));
}

export function assertBetween(value, low, high, what = 'The value') {
  assert.ok(value >= low && value <= high, `${what} is ${value}, not between ${low} and ${high}`);
}
