/** What a tool gets from its host, which is the MCP server or the editor. */
export interface ToolContext {
  /** Relative paths start here. */
  cwd: string;
  /** The Node binary that runs a file. */
  node: string;
  /** The environment that a program would have without us. */
  env: NodeJS.ProcessEnv;
  /** The folder that holds agent/preload.js. */
  dist: string;
  signal: AbortSignal;
  onProgress(elapsedSeconds: number, limitSeconds: number): void;
}

export interface ToolAnswer {
  /** Pieces of Markdown. The first is the answer itself. */
  texts: string[];
  isError: boolean;
}
