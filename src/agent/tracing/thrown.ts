import { types } from 'node:util';
import type { SpanError } from '../../profile/model';

const ERROR_CODE = /^[A-Z][A-Z0-9_]{1,40}$/;

/** What a function threw, read without running any of the program's code. */
export class Thrown implements SpanError {
  message = 'Error';
  code: string | undefined;
  private text: unknown;

  constructor(thrown?: unknown, className?: string) {
    if (className) this.message = className;
    if (!types.isNativeError(thrown)) return;
    const name = ownValue(ownValue(Object.getPrototypeOf(thrown), 'constructor'), 'name');
    const code = ownValue(thrown, 'code');
    if (typeof name === 'string' && name) this.message = name;
    if (typeof code === 'string' && ERROR_CODE.test(code)) this.code = code;
    this.text = ownValue(thrown, 'message');
  }

  /**
   * A message may quote an argument, a key or a prompt, so it is kept only where the source spells
   * it out.
   */
  toRecord(isSpelledOut: (text: string) => boolean): SpanError {
    return {
      message: typeof this.text === 'string' && isSpelledOut(this.text) ? this.text : this.message,
      code: this.code,
    };
  }
}

function ownValue(object: unknown, name: string): unknown {
  return Object(object) === object && !types.isProxy(object)
    ? Object.getOwnPropertyDescriptor(object, name)?.value
    : undefined;
}
