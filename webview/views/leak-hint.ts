import { growingHeap } from '../../src/analysis/memory/growing-heap';
import { formatBytes } from '../../src/analysis/text/format';
import { el } from '../dom';
import type { Session } from '../session';
import { icon } from '../widgets/icons';
import { button } from '../widgets/toolkit';
import type { Part } from './view';

/** Nobody asks for a run that measures memory until something tells them that the heap grows. */
export function leakHint(session: Session): Part {
  const { host } = session;
  const words = el('span');
  const findLeak = button('Look for a Leak', () => host.post({ type: 'find-leak' }));
  findLeak.title = 'Run the program again, and measure its memory';
  const element = el('div.leak-hint', {}, icon('warning'), words, host.isEditor && findLeak);

  function update(): void {
    const growth = growingHeap(session.profile);
    element.hidden = growth === undefined;
    if (!growth) return;
    const sizes = `from ${formatBytes(growth.fromBytes)} to ${formatBytes(growth.toBytes)}`;
    const advice = host.isEditor ? '' : ' Run with --memory to look for a leak.';
    words.textContent = `The heap grew ${sizes}, garbage included.${advice}`;
  }

  return { element, update };
}
