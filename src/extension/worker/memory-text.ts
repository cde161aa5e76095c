/** What a function's lens and hover say about memory. */
import type { FunctionRow } from '../../analysis/functions/rows';
import { type Bytes, libraryBytes } from '../../analysis/memory/bytes';
import { type Leak, leaks } from '../../analysis/memory/leaks';
import { bytesParts, formatByteRate } from '../../analysis/memory/wording';
import { plainText } from '../../analysis/text/format';
import type { Profile } from '../../profile/model';
import { codeSpan } from '../inert';

const MAX_PACKAGES = 3;
const MAX_NAME_LENGTH = 60;

/**
 * An own function answers for the libraries that it calls, since that is where its reader can act.
 */
function shownBytes(row: FunctionRow): Bytes {
  return {
    allocatedBytes: row.allocatedWithLibrariesBytes ?? row.allocatedBytes,
    liveBytes: row.liveWithLibrariesBytes ?? row.liveBytes,
  };
}

function leakText({ cause, rise }: Leak): string {
  return cause === 'rising' ? `leaks ${formatByteRate(rise.bytesPerSecond)}` : 'filled the heap';
}

/** Empty for a function that allocated too little to mention. */
export function memoryLensParts(profile: Profile, row: FunctionRow): string[] {
  if (!profile.memory) return [];
  const leak = leaks(profile).find(({ holder }) => holder && holder.frame === row.frame);
  return [...(leak ? [`$(warning) ${leakText(leak)}`] : []), ...bytesParts(shownBytes(row))];
}

/** Paragraphs of Markdown. */
export function memoryHover(profile: Profile, row: FunctionRow): string[] {
  const parts = bytesParts(shownBytes(row));
  if (parts.length === 0 || row.frame === undefined) return [];
  const libraries = libraryBytes(profile, row.frame)
    .filter((library) => bytesParts(library).length > 0)
    .slice(0, MAX_PACKAGES)
    .map((library) => {
      const name = codeSpan(plainText(library.name, MAX_NAME_LENGTH));
      return `- of which ${name} ${bytesParts(library).join(' and ')}`;
    });
  const heading = `Memory, from samples: it ${parts.join(' and ')}, with the built-ins and libraries that it calls.`;
  return [[heading, ...libraries].join('\n')];
}
