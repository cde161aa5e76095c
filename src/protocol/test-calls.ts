/** A test or a suite as its source declares it. */
export interface TestCall {
  kind: 'test' | 'suite';
  /**
   * The fixed pieces of its title. Between two of them stands text that is known only at run time.
   */
  title: string[];
  line: number;
  endLine: number;
  /** The index of the suite that holds it. A suite comes before what it holds. */
  parent?: number;
}

/** What the bundle with the TypeScript compiler offers for finding tests. */
export interface TestFinder {
  findTests(file: string, source: string): TestCall[];
}
