/**
 * `flamelens/windows`: rolling windows of counters and values. It uses nothing of Node, so it also
 * runs in a browser.
 */
import * as windows from './windows/index';

export * from './windows/index';
export default { ...windows };
