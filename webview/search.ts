import { OTHER_CODE } from '../src/analysis/cpu/call-tree';
import { formatLocation } from '../src/analysis/text/format';
import { NONE, type FrameIndex, type Profile, type SpanIndex } from '../src/profile/model';

const UNTESTED = 0;
const MATCHES = 1;
const DIFFERS = 2;

/**
 * Whether a pattern repeats a group that can match in several ways, as `(a+)+` and `(a|aa)*` do.
 */
function repeatsChoice(source: string): boolean {
  // Escapes and character classes each stand for one character, and `(?` only opens a group.
  const shape = source
    .replace(/\\./g, 'x')
    .replace(/\[[^\]]{0,1000}\]/g, 'x')
    .replaceAll('(?', '(');
  const hasChoice = [false];
  for (let at = 0; at < shape.length; at++) {
    if (shape[at] === '(') hasChoice.push(false);
    const closesChoice = shape[at] === ')' && hasChoice.pop();
    if (closesChoice && /[*+{]/.test(shape.charAt(at + 1))) return true;
    if (closesChoice || '*+?{|'.includes(shape[at])) hasChoice[hasChoice.length - 1] = true;
  }
  return false;
}

/**
 * A search, without regard to case. A function is found by its name or its file; each text is
 * tested once.
 */
export class Search {
  private readonly byString: Uint8Array;
  private readonly byFile: Uint8Array;

  private constructor(
    private readonly profile: Profile,
    readonly text: (text: string) => boolean,
  ) {
    this.byString = new Uint8Array(profile.strings.length);
    this.byFile = new Uint8Array(profile.files.length);
  }

  /** Undefined for an empty query; the SyntaxError for a regular expression that is not one. */
  static of(profile: Profile, query: string, regex: boolean): Search | SyntaxError | undefined {
    if (query === '') return undefined;
    const lowerCase = query.toLowerCase();
    if (!regex) return new Search(profile, (text) => text.toLowerCase().includes(lowerCase));
    try {
      const pattern = new RegExp(query, 'i');
      if (repeatsChoice(query))
        return new SyntaxError(
          'A repeated group must not contain another repeat or a |, as in (a+)+, because that search might never end.',
        );
      return new Search(profile, (text) => pattern.test(text));
    } catch (error) {
      return error as SyntaxError;
    }
  }

  frame(frame: FrameIndex): boolean {
    if (frame === OTHER_CODE) return false;
    const file = this.profile.frames.file[frame];
    return this.string(this.profile.frames.name[frame]) || (file !== NONE && this.file(file));
  }

  span(span: SpanIndex): boolean {
    return this.string(this.profile.spans.name[span]);
  }

  private string(index: number): boolean {
    if (this.byString[index] === UNTESTED)
      this.byString[index] = this.text(this.profile.strings[index]) ? MATCHES : DIFFERS;
    return this.byString[index] === MATCHES;
  }

  /** By the path as it is shown: the folders above the project would match every function in it. */
  private file(index: number): boolean {
    const { files, meta } = this.profile;
    if (this.byFile[index] === UNTESTED)
      this.byFile[index] = this.text(formatLocation({ file: files[index].path }, meta.root))
        ? MATCHES
        : DIFFERS;
    return this.byFile[index] === MATCHES;
  }
}
