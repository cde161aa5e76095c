/** The part of the terminal summary that says where memory went. */
import { frameLocation, frameName } from '../../profile/access';
import type { FrameIndex, Profile } from '../../profile/model';
import { packageRows } from '../cpu/packages';
import { type Bytes, sizeOf } from '../memory/bytes';
import { placeBytes } from '../memory/places';
import { memoryTotals } from '../memory/totals';
import { NOTABLE_BYTES, totalsParts, VERDICTS } from '../memory/wording';
import { formatBytes, formatLocation } from './format';
import { type Column, type Paint, paragraph, table } from './layout';

const MAX_ROWS = 6;
const MAX_PACKAGES = 4;
/** A row below this share of the largest is not worth its line. */
const MIN_SHARE = 0.01;

export function memorySection(profile: Profile, width: number, paint: Paint): string[] {
  const totals = memoryTotals(profile);
  if (!totals) return [];

  const places = placeBytes(profile);
  const shown = new Set([...largest(places, 'allocatedBytes'), ...largest(places, 'liveBytes')]);
  return [
    paint('bold', 'Memory') +
      paint('dim', ' (sampled; a function includes the libraries it calls)'),
    ...paragraph(totalsParts(totals).join(' · '), width),
    ...table([...shown], columnsOf(profile), width, paint),
    ...packageText(profile).flatMap((text) => paragraph(text, width)),
    ...(totals.verdict === 'no-leak' ? paragraph(VERDICTS[totals.verdict], width) : []),
  ];
}

function largest<Row extends Bytes>(rows: Row[], measure: keyof Bytes): Row[] {
  const sorted = [...rows].sort((a, b) => (b[measure] ?? 0) - (a[measure] ?? 0));
  const leastBytes = Math.max(NOTABLE_BYTES, (sorted[0]?.[measure] ?? 0) * MIN_SHARE);
  return sorted.filter((row) => (row[measure] ?? 0) >= leastBytes).slice(0, MAX_ROWS);
}

function columnsOf(profile: Profile): Column<Bytes & { frame: FrameIndex }>[] {
  const figure = (bytes = 0): string => (bytes >= NOTABLE_BYTES ? formatBytes(bytes) : '');
  const place = (frame: FrameIndex): string | undefined => {
    const location = frameLocation(profile, frame);
    return location && formatLocation(location, profile.meta.root);
  };
  return [
    { heading: 'allocates', cell: (row) => figure(row.allocatedBytes) },
    { heading: 'keeps', cell: (row) => figure(row.liveBytes) },
    { cell: (row) => frameName(profile, row.frame), holds: 'name' },
    { cell: (row) => place(row.frame), holds: 'path', style: 'dim' },
  ];
}

function packageText(profile: Profile): string[] {
  const packages = packageRows(profile).filter((row) => {
    return row.kind === 'dependency' && sizeOf(row) >= NOTABLE_BYTES;
  });
  packages.sort((a, b) => sizeOf(b) - sizeOf(a));
  const parts = packages.map((row) => `${row.name} ${formatBytes(sizeOf(row))}`);
  return parts.length > 0 ? [`In packages: ${parts.slice(0, MAX_PACKAGES).join(', ')}`] : [];
}
