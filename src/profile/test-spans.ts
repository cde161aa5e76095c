/** A span whose origin is `test` is a test or, if it has this attribute, a hook of that kind. */
export const HOOK_ATTRIBUTE = 'test.hook';
