// A buffer that grows, and takes values in Avro's binary encoding.

/** Up to here a loop is faster than making a view to copy from. */
const SHORT_BYTES = 48;
const MAX_NUMBER_BYTES = 10;

export class Output {
  length = 0;
  #bytes = new Uint8Array(256);

  #roomFor(count: number): Uint8Array {
    if (this.length + count > this.#bytes.length) {
      const larger = new Uint8Array(2 * (this.length + count));
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    return this.#bytes;
  }

  /** Valid until more is written. */
  written(): Uint8Array {
    return this.#bytes.subarray(0, this.length);
  }

  byte(value: number): void {
    this.#roomFor(1)[this.length++] = value;
  }

  /** A number of 64 bits, from its halves. */
  long(low: number, high: number): void {
    const bytes = this.#roomFor(MAX_NUMBER_BYTES);
    const sign = high >> 31;
    let upper = ((high << 1) | (low >>> 31)) ^ sign;
    let lower = (low << 1) ^ sign;
    while (upper !== 0 || (lower & ~127) !== 0) {
      bytes[this.length++] = lower | 128;
      lower = (lower >>> 7) | (upper << 25);
      upper >>>= 7;
    }
    bytes[this.length++] = lower;
  }

  int(value: number): void {
    this.long(value, value >> 31);
  }

  bigint(value: bigint): void {
    this.long(Number(BigInt.asIntN(32, value)), Number(value >> 32n));
  }

  raw(source: Uint8Array, start = 0, end = source.length): void {
    const bytes = this.#roomFor(end - start);
    const shift = this.length - start;
    if (end - start > SHORT_BYTES) bytes.set(source.subarray(start, end), this.length);
    else for (let at = start; at < end; at++) bytes[at + shift] = source[at];
    this.length += end - start;
  }

  sized(source: Uint8Array, start = 0, end = source.length): void {
    this.int(end - start);
    this.raw(source, start, end);
  }
}
