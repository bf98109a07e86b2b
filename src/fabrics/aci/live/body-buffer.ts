const FIRST_SIZE = 65_536;

/** Held weakly, so that an idle worker gives the memory back. */
const spare: WeakRef<Buffer>[] = [];

/**
 * Collects a reply's body in memory that the next reply uses again. A check reads gigabytes, and new buffers for all of
 * that make the garbage collector go through the whole policy hundreds of times.
 */
export class BodyBuffer {
  length = 0;
  private room: Buffer = spare.pop()?.deref() ?? Buffer.allocUnsafeSlow(FIRST_SIZE);

  append(chunk: Buffer): void {
    if (this.length + chunk.length > this.room.length) {
      const wider = Buffer.allocUnsafeSlow(2 * (this.length + chunk.length));
      this.room.copy(wider, 0, 0, this.length);
      this.room = wider;
    }
    this.length += chunk.copy(this.room, this.length);
  }

  /** They hold until `release`. */
  get bytes(): Buffer {
    return this.room.subarray(0, this.length);
  }

  release(): void {
    spare.push(new WeakRef(this.room));
  }
}
