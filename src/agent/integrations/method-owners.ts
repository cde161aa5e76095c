/** Finds what holds an object's method, but only the first time, so that it is patched once. */
export class MethodOwners {
  private readonly seen = new WeakSet<object>();

  newOwnerOf(object: unknown, method: string): object | undefined {
    let owner = typeof object === 'object' ? object : null;
    while (owner && !Object.hasOwn(owner, method))
      owner = Object.getPrototypeOf(owner) as object | null;
    if (!owner || this.seen.has(owner)) return undefined;
    this.seen.add(owner);
    return owner;
  }
}
