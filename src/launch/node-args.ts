/** Reads Node's own options, which are the arguments before the script. */

/** The options whose value may be the next argument. Any other word is taken for the script. */
const TAKES_VALUE = new Set([
  ...['-r', '--require', '--import', '--loader', '--experimental-loader'],
  ...['-e', '--eval', '-p', '--print', '-pe', '--input-type', '-C', '--conditions'],
  ...['--env-file', '--env-file-if-exists', '--allow-fs-read', '--allow-fs-write'],
  ...['--title', '--inspect-port', '--disable-warning', '--unhandled-rejections', '--watch-path'],
  ...['--test-reporter', '--test-reporter-destination', '--test-name-pattern', '--test-timeout'],
  ...['--test-isolation', '--experimental-test-isolation', '--test-concurrency', '--run'],
]);

export interface NodeOption {
  /** With hyphens, although Node also accepts underscores. */
  name: string;
  value?: string;
  /** The index of the argument after this option and its value. */
  end: number;
}

export function nodeOptionsOf(args: readonly string[]): NodeOption[] {
  const options: NodeOption[] = [];
  let end = 0;
  while (isOption(args[end])) {
    const [spelling, ...valueParts] = args[end].split('=');
    const name = spelling.replaceAll('_', '-');
    const isValueNext = valueParts.length === 0 && TAKES_VALUE.has(name);
    const hasNextValue = isValueNext && end + 1 < args.length && !isOption(args[end + 1]);
    const joinedValue = valueParts.length > 0 ? valueParts.join('=') : undefined;
    const value = hasNextValue ? args[end + 1] : joinedValue;
    end += hasNextValue ? 2 : 1;
    options.push({ name, value, end });
  }
  return options;
}

function isOption(arg: string | undefined): boolean {
  return arg !== undefined && arg.startsWith('-') && arg !== '-' && arg !== '--';
}

/**
 * The options in a NODE_OPTIONS variable, where double quotes hold a value with spaces together.
 */
export function nodeOptionsIn(variable = ''): NodeOption[] {
  const words: string[] = [];
  let word = '';
  let isQuoted = false;
  let isEscaped = false;
  for (const character of `${variable} `) {
    if (isEscaped) {
      word += character;
      isEscaped = false;
    } else if (character === '\\' && isQuoted) {
      isEscaped = true;
    } else if (character === '"') {
      isQuoted = !isQuoted;
    } else if (character !== ' ' || isQuoted) {
      word += character;
    } else if (word !== '') {
      words.push(word);
      word = '';
    }
  }
  return nodeOptionsOf(words);
}

/** The options that this process was started with. A later one overrules an earlier one. */
export function ownNodeOptions(): NodeOption[] {
  return [...nodeOptionsIn(process.env.NODE_OPTIONS), ...nodeOptionsOf(process.execArgv)];
}

export function lastOption(options: NodeOption[], ...names: string[]): NodeOption | undefined {
  return options.findLast((option) => names.includes(option.name));
}

export function hasOption(options: NodeOption[], ...names: string[]): boolean {
  return lastOption(options, ...names) !== undefined;
}
