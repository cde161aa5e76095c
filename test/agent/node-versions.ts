import { NODE_MAJORS } from '../support/run';

/**
 * The newest release of each supported line, and the ones whose module hooks differ from it: the
 * first Node 20 and 24 with long-term support, the first 22 with `registerHooks`, and Node 26.
 */
export const NODE_VERSIONS = [...NODE_MAJORS.map(String), '20.9.0', '22.15.0', '24.11.0', '26'];

export const hasInThreadHooks = (version) => parseInt(version) > 20;
