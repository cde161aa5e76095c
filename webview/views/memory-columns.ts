import type { Bytes } from '../../src/analysis/memory/bytes';
import { formatBytes } from '../../src/analysis/text/format';
import type { Session } from '../session';
import type { Column } from '../widgets/table';
import { figureColumn } from './table-view';

/**
 * A table hides a column that has no values. Another tool's heap profile has its bytes as its
 * samples.
 */
export function memoryColumns<Row extends Bytes>({ profile }: Session): Column<Row>[] {
  if (profile.meta.sampleUnit !== 'ms') return [];
  return [
    figureColumn('Allocates', (row) => row.allocatedBytes || undefined, formatBytes, {
      title: 'All that it allocated itself or through built-ins, garbage included. From samples',
    }),
    figureColumn('Keeps', (row) => row.liveBytes || undefined, formatBytes, {
      title: 'The part that was still held at the last reading. From samples',
    }),
  ];
}
