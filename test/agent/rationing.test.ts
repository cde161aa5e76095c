import assert from 'node:assert/strict';
import { Rationing } from '../../src/agent/tracing/rationing';

/** A server whose requests each end before the next one comes. */
function server() {
  const rationing = new Rationing();
  const changes = [];
  rationing.hooks = { resume: () => changes.push('on'), rest: () => changes.push('off') };
  let nowMs = 0;
  function open(gapMs, isUnusual = false) {
    const request = { isFollowed: false };
    nowMs += gapMs;
    rationing.admit(request, nowMs, isUnusual);
    return request;
  }
  /** Returns how many were followed. */
  function serve(count, gapMs, isUnusual = false) {
    let followed = 0;
    for (let served = 0; served < count; served++) {
      const request = open(gapMs, isUnusual);
      if (request.isFollowed) followed++;
      rationing.release(request);
    }
    return followed;
  }
  return { rationing, changes, open, serve };
}

describe('the choice of requests to follow', () => {
  it('takes all of them below a thousand a second', () => {
    const { serve, changes } = server();
    assert.equal(serve(10_000, 1.1), 10_000);
    assert.deepEqual(changes, []);
  });

  it('takes all the files that a page asks for at once, page after page', () => {
    const { serve } = server();
    assert.equal(serve(450, 0.05), 450);
    for (let page = 0; page < 20; page++) assert.equal(serve(1, 2000) + serve(200, 0.05), 201);
  });

  it('takes a few in each second of a full load, with the hooks off in between', () => {
    const { serve, changes, rationing } = server();
    serve(2000, 0.1);
    for (let second = 0; second < 10; second++) {
      const followed = serve(10_000, 0.1);
      assert.ok(followed >= 16 && followed <= 100, `${followed}`);
    }
    assert.ok(changes.every((change, index) => change === (index % 2 ? 'on' : 'off')));
    assert.ok(rationing.timeWeightOf(undefined) > 50);
  });

  it('lets the requests of a turn stand for all the others', () => {
    const { serve, open, rationing } = server();
    serve(50_000, 0.1);
    let request = open(0.1);
    for (; !request.isFollowed; request = open(0.1)) rationing.release(request);
    const weight = rationing.requestWeightOf({ isFollowed: true, parent: request });
    // A turn of 16 comes after every 2,000 others.
    assert.ok(weight > 110 && weight < 140, `${weight}`);
    assert.equal(rationing.requestWeightOf(undefined), 1);
  });

  it('takes all of them again after a pause, or when the load eases', () => {
    const { serve, rationing } = server();
    serve(5000, 0.1);
    assert.equal(serve(10, 101), 10);
    serve(5000, 0.1);
    serve(500, 3);
    assert.equal(serve(500, 3), 500);
    assert.deepEqual([rationing.isResting, rationing.timeWeightOf(undefined)], [false, 1]);
  });

  it('takes an unusual request at once, but not a flood of them', () => {
    const { serve, open, rationing } = server();
    serve(1500, 0.1);
    const unusual = open(0.1, true);
    assert.ok(unusual.isFollowed);
    assert.equal(rationing.timeWeightOf({ isFollowed: true, parent: unusual }), 1);
    rationing.release(unusual);
    assert.ok(serve(600_000, 0.1, true) < 60_000);
  });

  it('keeps the hooks on for an open request, and gives up on a long poll', () => {
    const { serve, open, rationing } = server();
    serve(1500, 0.1);
    const poll = open(0.1, true);
    serve(20_000, 0.1);
    assert.deepEqual([poll.isFollowed, rationing.isResting], [true, false]);
    serve(20_000, 0.1);
    assert.deepEqual([poll.isFollowed, rationing.isResting], [false, true]);
  });
});
