import type { AgentConfig } from '../protocol/messages';

export type Environment = Record<string, string | undefined>;

/** A process that is about to be started. */
export interface Command {
  file: string;
  args: string[];
  /** The whole environment, not only what differs from ours. */
  env: Environment;
  cwd?: string;
}

/**
 * What the agent needs to know in order to follow the program into the processes that it starts.
 */
export interface LaunchConfig extends AgentConfig {
  /** The path of agent/preload.js. */
  preload: string;
  /** The file in which a process says why it, or a child, cannot be profiled. */
  unprofiledLog: string;
  /**
   * The file in which a process notes its detached children, if the recorder's user asks for it.
   */
  detachedLog?: string;
  /** The folder that holds the stand-in for `node`, where there is one. */
  standInFolder?: string;
}
