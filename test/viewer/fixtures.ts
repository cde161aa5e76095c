import { profileFrom } from '../support/profiles';

/** 1,000 ms: 400 on the CPU, and a streamed model call that waits beside a search. */
export const chainProfile = (meta = {}) =>
  profileFrom(
    `
  main;parse 100
  main;map@node_modules/lodash/map.js;score 150
  main;map@node_modules/lodash/map.js 50
  (idle) 600
  main;parse 80
  main;(profiler) 20
  calls parse 100 80
  span answer 0..1000 chain
    span "chat big" 300..900 llm-call http-client at=ask@ask.js:7 {"model":"big","status":200,"ttftMs":200,"outputTokens":40,"tps":100}
      span streaming 500..900 streaming http-client
    span search 320..600 step
`,
    { name: 'chain', mode: 'full', startedAt: 1, ...meta },
  );

export const HOSTILE = '</script><img/src=x/onerror=window.pwned=1><!--';
