import { hasSamples } from '../../src/analysis/cpu/activity';
import type { Cost, PackageRow } from '../../src/analysis/cpu/packages';
import { isWholeRun, type Scope } from '../../src/analysis/shared/scope';
import { formatLocation, plainText } from '../../src/analysis/text/format';
import { type FrameIndex, FrameKindCode, type Profile } from '../../src/profile/model';
import { type Child, el } from '../dom';
import { packagesIn } from '../figures';
import { memoizeLast } from '../memo';
import type { Session } from '../session';
import { frameSelection } from '../state';
import { ownCodeControl, threadControl } from './controls';
import { weightColumn } from './functions';
import { memoryColumns } from './memory-columns';
import {
  ifKnown,
  kindMeaning,
  nameText,
  note,
  noted,
  sourceLink,
  swatch,
  weightNoun,
} from './pieces';
import { countColumn, tableView, textColumn, timeColumn } from './table-view';
import type { View, ViewKind } from './view';

/** A package, one of its files, or one of that file's functions. */
interface Row extends Cost {
  key: string;
  name: string;
  children: Row[];
  estimated?: boolean;
  package?: PackageRow;
  frame?: FrameIndex;
}

export const packagesView: ViewKind = {
  id: 'packages',
  label: 'Packages',
  hasData: ({ profile }) => hasPackageFigures(profile),
  create,
};

function hasPackageFigures(profile: Profile): boolean {
  const { packages, frames } = profile;
  // With one package there is nothing to compare, and the lines say more about its waiting.
  if (profile.lineTimes?.length)
    return packages.some((each) => !each.firstParty) || packages.length > 1;
  if (profile.waits !== undefined) return true;
  return hasSamples(profile) && (packages.length > 0 || frames.kind.includes(FrameKindCode.node));
}

function treeOf(profile: Profile, scope: Scope): Row[] {
  return packagesIn(profile, scope).map((row): Row => {
    const key = `${row.package ?? row.kind}`;
    const estimated = row.waitEstimated;
    const children = row.files.map(({ file, path, functions, ...cost }): Row => ({
      ...cost,
      key: `${key}/${file}`,
      name:
        path === undefined
          ? '(no file)'
          : plainText(formatLocation({ file: path }, profile.meta.root)),
      estimated,
      children: functions.map((each) => ({
        ...each,
        key: `${key}/${file}/${each.frame}`,
        estimated,
        children: [],
      })),
    }));
    // A row such as the garbage collector's would only repeat itself twice.
    const isLeaf = row.kind === 'gc' || row.kind === 'program' || row.kind === 'profiler';
    const { cpuMs, waitMs, waitCount, allocatedBytes, liveBytes } =
      row.kind === 'idle' ? ({ waitMs: row.idleMs } as Cost) : row;
    return {
      key,
      name: row.name,
      cpuMs,
      waitMs,
      waitCount,
      allocatedBytes,
      liveBytes,
      estimated,
      package: row,
      children: isLeaf ? [] : children,
    };
  });
}

function create(session: Session): View {
  const rowsOf = memoizeLast(treeOf);
  const rows = (): Row[] => rowsOf(session.profile, session.scope);
  const noun = weightNoun(session.profile);
  const estimated = (row: Row): boolean | undefined => row.estimated;
  const chainText = ({ package: row }: Row): string | undefined =>
    row?.depChain?.map(nameText).join(' → ');

  function nameCell({ name, package: row, frame }: Row): Child[] {
    if (!row) return [noted(nameText(name), sourceLink(session, frame, true))];
    return [
      swatch(session.palette.packageRow(row)),
      el(row.firstParty ? 'strong.clip' : 'span.clip', { title: nameText(name) }, nameText(name)),
      note(ifKnown(row.version, nameText) ?? kindMeaning(row.kind)),
      row.firstParty && el('span.badge.warn', {}, 'my code'),
    ];
  }

  return tableView<Row>(session, {
    label: 'Packages',
    controls: [ownCodeControl(session), threadControl(session)],
    columns: [
      textColumn('Package', 280, 3, (row) => row.name, nameCell),
      weightColumn(
        session,
        `Self ${noun}`,
        'In its own code. The rows add up to the total',
        (row) => row.cpuMs,
      ),
      weightColumn(
        session,
        `Total ${noun}`,
        'With what it called in other packages and in Node',
        (row) => (row.package?.kind === 'idle' ? undefined : row.package?.totalCpuMs),
      ),
      ...memoryColumns<Row>(session),
      timeColumn('Waiting', (row) => row.waitMs, {
        estimated,
        title:
          'The time spent waiting for the network, files or timers on its behalf. Overlapping waits count once',
      }),
      countColumn('Waits', (row) => row.waitCount, { estimated }),
      timeColumn('Loading', (row) => row.package?.loadMs, {
        title: 'Time to load it and what it loads in turn',
      }),
      textColumn('Dependency chain', 150, 2, chainText, (row) => note(chainText(row))),
    ],
    rows,
    tree: { keyOf: (row) => row.key, childrenOf: (row) => row.children },
    matches: (search, row) => search.text(row.name),
    selectionOf: ({ frame }) => (frame === undefined ? undefined : frameSelection(frame)),
    frameOf: (row) => row.frame,
    footnote() {
      const { profile, scope } = session;
      if (!profile.waits) return undefined;
      if (!isWholeRun(profile, scope)) return 'Waits by package are known only for the whole run.';
      return `Waits of different packages can overlap, so they need not add up.${profile.waits.estimated ? ' ~ marks an estimate: under load only some waits were traced.' : ''}`;
    },
  });
}
