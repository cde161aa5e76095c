import type { Transform } from 'node:stream';

const OUTPUT_BYTES = 16 * 1024;

/** The part of a zlib stream that its own synchronous functions are built on. */
interface Engine extends Transform {
  _handle: {
    writeSync(
      flush: 0,
      input: Uint8Array,
      from: number,
      length: number,
      output: Uint8Array,
      to: number,
      room: number,
    ): void;
  };
  /** What is left of the output's room, then of the input. */
  _writeState: Uint32Array;
}

function createEngine(encoding: string, firstByte: number): Engine | undefined {
  const zlib = require('node:zlib') as typeof import('node:zlib') & {
    createZstdDecompress?(): Transform;
  };
  const factories: Record<string, (() => Transform) | undefined> = {
    gzip: zlib.createGunzip,
    'x-gzip': zlib.createGunzip,
    // Servers send "deflate" both with and without zlib's header.
    deflate: (firstByte & 0x0f) === 8 ? zlib.createInflate : zlib.createInflateRaw,
    br: zlib.createBrotliDecompress,
    zstd: zlib.createZstdDecompress,
  };
  if (!Object.hasOwn(factories, encoding)) return undefined;
  const engine = factories[encoding]?.();
  // Damaged input shows as `destroyed`, and the error must not reach the program.
  engine?.on('error', () => {});
  return engine as Engine | undefined;
}

/**
 * Decompresses each chunk at once, in fixed memory. zlib's streams would answer on a later turn:
 * after the program has called the tool that the chunk asks for, or has exited.
 */
export class Decompressor {
  private engine: Engine | undefined;
  private readonly output = Buffer.allocUnsafe(OUTPUT_BYTES);

  constructor(private readonly encoding: string) {}

  /**
   * `consume` must not keep the bytes, and returns whether it wants more. Returns false if the rest
   * cannot or need not be read.
   */
  write(chunk: Uint8Array, consume: (bytes: Uint8Array) => boolean): boolean {
    if (chunk.length === 0) return true;
    this.engine ??= createEngine(this.encoding, chunk[0]);
    const { engine } = this;
    if (!engine) return false;
    let room = 0;
    let left = chunk.length;
    // A full output buffer means that more may be waiting.
    while (room === 0) {
      engine._handle.writeSync(0, chunk, chunk.length - left, left, this.output, 0, OUTPUT_BYTES);
      if (engine.destroyed) return false;
      [room, left] = engine._writeState;
      if (!consume(this.output.subarray(0, OUTPUT_BYTES - room))) return false;
    }
    return true;
  }

  close(): void {
    this.engine?.destroy();
  }
}
