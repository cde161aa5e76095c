/**
 * `webview.postMessage` walks every value of a message on the extension host's thread, but passes
 * typed arrays whole. A packed message is a few typed arrays however large its profiles are.
 */
import type { Profile } from '../profile/model';
import type { LineTexts, ToViewer } from './viewer';

type Tables = Pick<Profile, 'frames' | 'stacks' | 'threads' | 'spans' | 'lines'>;

interface PackedProfile {
  tables: Tables;
  /** The JSON of everything else, in UTF-8. */
  rest: Uint8Array;
}

export type PackedMessage =
  | { type: 'packed-profile'; profile: PackedProfile; update?: boolean; lineTexts?: LineTexts }
  | { type: 'packed-compare'; base: PackedProfile; head: PackedProfile };

export function packProfile({
  frames,
  stacks,
  threads,
  spans,
  lines,
  ...rest
}: Profile): PackedProfile {
  return {
    tables: { frames, stacks, threads, spans, lines },
    rest: new TextEncoder().encode(JSON.stringify(rest)),
  };
}

function unpackProfile({ tables, rest }: PackedProfile): Profile {
  return {
    ...(JSON.parse(new TextDecoder().decode(rest)) as Omit<Profile, keyof Tables>),
    ...tables,
  };
}

export function unpackMessage(message: ToViewer | PackedMessage): ToViewer {
  if (message.type === 'packed-profile')
    return { ...message, type: 'profile', profile: unpackProfile(message.profile) };
  if (message.type === 'packed-compare')
    return {
      type: 'compare',
      base: unpackProfile(message.base),
      head: unpackProfile(message.head),
    };
  return message;
}
