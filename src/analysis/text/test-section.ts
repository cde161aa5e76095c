/**
 * The part of the terminal summary that lists the slowest tests, each with the line that explains
 * it.
 */
import type { Profile } from '../../profile/model';
import { testTotals } from '../tests/rows';
import { type SlowTest, slowestTests, testTotalsText } from '../tests/slowest';
import { formatLocation, formatMs, plainText } from './format';
import { footnoteLines, INDENT, type Paint } from './layout';
import type { LineTextReader } from './line-section';

const MAX_ROWS = 6;
/** A test below this share of the slowest is not worth its lines. */
const MIN_SHARE = 0.02;

export function testSection(
  profile: Profile,
  width: number,
  paint: Paint,
  lineText?: LineTextReader,
): string[] {
  const totals = testTotals(profile);
  if (!totals) return [];
  const all = slowestTests(profile);
  const tests = all.filter(({ ms }) => ms >= all[0].ms * MIN_SHARE).slice(0, MAX_ROWS);
  const timeWidth = Math.max(...tests.map(({ ms }) => formatMs(ms).length));
  const inset = INDENT + ' '.repeat(timeWidth) + INDENT;
  const room = width - inset.length;

  function explanation({ doing, frame, file, line }: SlowTest): string[] {
    if (frame === undefined || file === undefined || line === undefined) return [];
    const place = plainText(formatLocation({ file, line }, profile.meta.root));
    const lead = `${doing} at `;
    const sourceRoom = room - lead.length - place.length - INDENT.length;
    const source = sourceRoom > 1 ? plainText(lineText?.(frame, line) ?? '', sourceRoom) : '';
    return [(inset + paint('dim', lead) + paint('cyan', place) + INDENT + source).trimEnd()];
  }

  const rows = tests.flatMap((test) => {
    const name = plainText(test.failed ? `(failed) ${test.name}` : test.name, room);
    return [INDENT + formatMs(test.ms).padStart(timeWidth) + INDENT + name, ...explanation(test)];
  });
  const note = footnoteLines([testTotalsText(totals)], width, paint);
  return [paint('bold', 'Slowest tests'), ...rows, ...note];
}
