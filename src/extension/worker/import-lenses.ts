/** What a package cost, above the line that imports it. */
import path from 'node:path';
import { type PackageRow, packageRows } from '../../analysis/cpu/packages';
import { formatMs, formatPercent, formatWeight, plainText } from '../../analysis/text/format';
import type { Totals } from '../../analysis/totals';
import type { Profile } from '../../profile/model';
import { foldersUpFrom } from '../../sources/paths';
import { readManifest } from '../../sources/read';
import { inert } from '../inert';
import type { Lens, SourceText } from './protocol';

const MAX_NAME_LENGTH = 80;
const PACKAGE = /["'`]((?:@[\w.~-]+\/)?\w[\w.~-]*)(?:\/[^"'`\n]*)?["'`]/.source;
const STATEMENT = /^[ \t]*(?:import|export)\b(?!\s+type\s+[^f])(?:[^"'`;()=]{0,4000}?\bfrom)?\s*/
  .source;
const CALL = /\b(?:require|import)\(\s*/.source;
const IMPORT = new RegExp(`^[ \\t]*(?://|/?\\*).*|(?:${STATEMENT}|${CALL})${PACKAGE}`, 'gm');

/** Found by pattern and not by parsing, because the text may be TypeScript or half typed. */
export function importsIn(text: string): { name: string; line: number }[] {
  const imports = [];
  let line = 1;
  let lineEnd = text.indexOf('\n');
  for (const { 1: name, index } of text.matchAll(IMPORT)) {
    for (; lineEnd !== -1 && lineEnd < index; lineEnd = text.indexOf('\n', lineEnd + 1)) line++;
    if (name) imports.push({ name, line });
  }
  return imports;
}

export function importLenses(
  profile: Profile,
  { file, text }: SourceText,
  { cpuMs: allCpuMs }: Totals,
): Lens[] {
  const imports = importsIn(text).filter(({ name }) =>
    profile.packages.some((known) => known.name === name),
  );
  const rows = imports.length > 0 ? packageRows(profile) : [];
  return imports.flatMap(({ name, line }) => {
    const row = installedCopy(
      rows.filter((each) => each.name === name),
      file,
    );
    if (!row) return [];
    const brought = rows.filter(({ depChain }) => depChain?.[0] === name);
    const cpuMs = brought.reduce((sum, each) => sum + (each.cpuMs ?? 0), row.cpuMs ?? 0);
    // Waits of two packages may overlap, so they cannot be added up.
    const waits = [row, ...brought].map(({ waitMs }) => waitMs ?? 0).filter((ms) => ms > 0);
    const costs = [
      row.loadMs !== undefined && `${formatMs(row.loadMs)} to load`,
      allCpuMs &&
        cpuMs > 0 &&
        `${formatWeight(cpuMs, profile.meta.sampleUnit)} CPU (${formatPercent(cpuMs / allCpuMs)})`,
      waits.length > 0 &&
        `${waits.length > 1 ? 'at least ' : ''}${profile.waits?.estimated ? '~' : ''}${formatMs(Math.max(...waits))} waiting`,
    ].filter(Boolean);
    if (costs.length === 0) return [];
    const label = inert(plainText([name, row.version].filter(Boolean).join(' '), MAX_NAME_LENGTH));
    const tooltip =
      'This is what the package and its own dependencies cost over the whole run. Click to open the Packages view.';
    return [
      {
        line,
        title: [label, ...costs].join(' · '),
        tooltip,
        target: { view: 'packages' as const },
        isImport: true,
      },
    ];
  });
}

/** Of several versions, the one that Node would load from this file. */
function installedCopy(copies: PackageRow[], importer: string): PackageRow | undefined {
  if (copies.length < 2) return copies[0];
  for (const folder of foldersUpFrom(path.dirname(importer))) {
    const manifest = readManifest(path.join(folder, 'node_modules', copies[0].name));
    if (manifest) return copies.find(({ version }) => version === manifest.version);
  }
  return undefined;
}
