/**
 * Extend this to put private fields on an object that someone else made: `new Subclass(target)`.
 * Unlike a property, a private field is invisible to the program, and it is far cheaper than a
 * WeakMap.
 */
export class Stamp {
  constructor(target: object) {
    return target;
  }
}
