import type { ProfileBuilder } from '../../profile/builder';
import type { ProfileMeta } from '../../profile/model';

export interface Unit {
  sampleUnit: ProfileMeta['sampleUnit'];
  /** How many of the file's units make one `sampleUnit`. */
  per: number;
}

const PER_MILLISECOND = new Map([
  ['nanoseconds', 1e6],
  ['microseconds', 1e3],
  ['milliseconds', 1],
  ['seconds', 1e-3],
]);

/** pprof and speedscope name their units alike. Any other unit is a plain count. */
export function unitNamed(name: string | undefined): Unit {
  const per = PER_MILLISECOND.get(name ?? '');
  return per
    ? { sampleUnit: 'ms', per }
    : { sampleUnit: name === 'bytes' ? 'bytes' : 'samples', per: 1 };
}

export function setSampleUnit(builder: ProfileBuilder, sampleUnit: Unit['sampleUnit']): void {
  builder.meta.sampleUnit = sampleUnit;
  if (sampleUnit === 'ms') return;
  builder.notice(
    `This file gives no unit of time: its figures are ${sampleUnit === 'bytes' ? 'bytes' : 'counts of samples'}, not milliseconds.`,
  );
}
