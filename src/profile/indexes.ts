/**
 * Positions in a Profile's tables and lists. The files that model.ts imports take them from here.
 */

export type StringIndex = number;
export type FileIndex = number;
export type FrameIndex = number;
export type StackIndex = number;
export type SpanIndex = number;
export type ThreadIndex = number;
export type PackageIndex = number;
