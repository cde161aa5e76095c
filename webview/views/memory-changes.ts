/** The table of a comparison that shows the change in bytes. */
import {
  type ByteChange,
  byteChangeText,
  type FunctionByteChanges,
} from '../../src/analysis/comparison/memory';
import type { Measure } from '../../src/analysis/memory/bytes';
import { formatLocation, plainText } from '../../src/analysis/text/format';
import { el } from '../dom';
import type { Column } from '../widgets/table';
import { comparisonOf } from './changes';
import { nameText, note, noted } from './pieces';
import { tableView, textColumn } from './table-view';
import type { ViewKind } from './view';

const CLASSES: Record<ByteChange['verdict'], string> = {
  more: 'danger',
  less: 'good',
  same: 'muted',
};

function changeColumn(label: string, measure: Measure): Column<FunctionByteChanges> {
  return {
    label,
    width: 270,
    value: ({ [measure]: change }) => (change.verdict === 'same' ? 0 : change.head - change.base),
    cell: ({ [measure]: change }) =>
      el(`span.${CLASSES[change.verdict]}`, {}, byteChangeText(change)),
  };
}

export const memoryChangesView: ViewKind = {
  id: 'memory',
  label: 'Memory',
  hasData: (session) => comparisonOf(session).memory !== undefined,
  create(session) {
    const { functions, ...whole } = comparisonOf(session).memory!;
    const rows: FunctionByteChanges[] = [{ name: '(whole run)', ...whole }, ...functions];
    const place = ({ file, line }: FunctionByteChanges): string | undefined =>
      file && plainText(formatLocation({ file, line }, session.profile.meta.root));
    return tableView<FunctionByteChanges>(session, {
      label: 'Changes in memory',
      controls: [],
      columns: [
        textColumn(
          'Function',
          240,
          1,
          (row) => row.name,
          (row) => noted(nameText(row.name), note(place(row))),
        ),
        changeColumn('Allocates', 'allocatedBytes'),
        changeColumn('Keeps', 'liveBytes'),
      ],
      rows: () => rows,
      matches: (search, row) => search.text(row.name),
      selectionOf: () => undefined,
      frameOf: () => undefined,
      footnote: () =>
        'Only functions whose bytes changed by more than sampling explains are listed.',
    });
  },
};
