import { plainText } from '../analysis/text/format';

export { codeSpan } from '../analysis/markdown/text';

/**
 * Labels draw `$(name)` as an icon and notifications follow `[text](command:…)`. A zero-width space
 * undoes both.
 */
export function inert(text: string): string {
  return plainText(text).replace(/([$\]])\(/g, '$1\u200b(');
}

/** Markdown for plain text, where a code span cannot serve, as in the text of a link. */
export function markdownText(text: string): string {
  return plainText(text).replace(/[\\`*_~[\]()<>&!#|$@:]/g, '\\$&');
}
