import type { Profile } from '../../profile/model';
import { parseJson } from '../json/parse';
import { objectOf, refuse } from '../json/values';
import { isCpuProfile, readCpuProfile } from './cpuprofile';
import type { Source } from './source';

export async function importProfile(bytes: Uint8Array, source: Source): Promise<Profile> {
  const json = objectOf(parseJson(bytes, source.onProgress).documents[0]);
  if ('formatVersion' in json) return (await import('../../profile/saved/read')).readSavedProfile(json);
  return isCpuProfile(json) ? readCpuProfile(json, source) : refuse('it is not a profile');
}
