import { plainText } from '../analysis/text/format';

/** Labels draw `$(name)` as an icon and notifications follow `[text](command:…)`. A zero-width space undoes both. */
export function inert(text: string): string {
  return plainText(text).replace(/([$\]])\(/g, '$1\u200b(');
}

/** A Markdown code span, in which nothing is markup and no address becomes a link. */
export function codeSpan(text: string): string {
  const shown = plainText(text);
  const longestRun = (shown.match(/`+/g) ?? []).reduce(
    (longest, run) => Math.max(longest, run.length),
    0,
  );
  const fence = '`'.repeat(longestRun + 1);
  return `${fence} ${shown} ${fence}`;
}

/** Markdown for plain text, where a code span cannot serve, as in the text of a link. */
export function markdownText(text: string): string {
  return plainText(text).replace(/[\\`*_~[\]()<>&!#|$@:]/g, '\\$&');
}
