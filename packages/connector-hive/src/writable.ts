// Hadoop's Writable encodings. Fixed-width numbers are big-endian. A variable-length integer from -112 to 127 is
// its own byte; any other is a byte that gives the sign and the width, then the value, inverted if it is negative.

const LEAST_SMALL = -112;
const LEAST_POSITIVE_MARK = -120;

/** Reads from front to back, and throws a RangeError on bytes that are not there. */
export class Input {
  position = 0;
  readonly #bytes: Buffer;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  get left(): number {
    return this.#bytes.length - this.position;
  }

  #advance(length: number): number {
    if (!(length >= 0 && length <= this.left)) throw new RangeError("a length does not fit the bytes that hold it");
    this.position += length;
    return this.position - length;
  }

  take(length: number): Buffer {
    return this.#bytes.subarray(this.#advance(length), this.position);
  }

  byteString(length: number): string {
    return this.#bytes.toString("latin1", this.#advance(length), this.position);
  }

  byte(): number {
    return this.#bytes.readInt8(this.#advance(1));
  }

  int(): number {
    return this.#bytes.readInt32BE(this.#advance(4));
  }

  /** Exact up to 2^53. */
  varInt(): number {
    const first = this.byte();
    if (first >= LEAST_SMALL) return first;
    const isNegative = first < LEAST_POSITIVE_MARK;
    let value = 0;
    const start = this.#advance((isNegative ? LEAST_POSITIVE_MARK : LEAST_SMALL) - first);
    for (let at = start; at < this.position; at++) value = value * 256 + this.#bytes[at];
    return isNegative ? -value - 1 : value;
  }

  varLong(): bigint {
    const start = this.position;
    const value = this.varInt();
    if (Number.isSafeInteger(value)) return BigInt(value);
    const size = BigInt(`0x${this.#bytes.toString("hex", start + 1, this.position)}`);
    return BigInt.asIntN(64, value < 0 ? ~size : size);
  }

  text(): string {
    return this.byteString(this.varInt());
  }
}

/** A buffer that grows as it is written. */
export class Output {
  length = 0;
  #bytes = Buffer.allocUnsafe(256);

  /** Adds bytes for the caller to fill at once. */
  #extend(length: number): number {
    if (this.length + length > this.#bytes.length) {
      const grown = Buffer.allocUnsafe(Math.max(this.length + length, 2 * this.#bytes.length));
      this.#bytes.copy(grown, 0, 0, this.length);
      this.#bytes = grown;
    }
    this.length += length;
    return this.length - length;
  }

  byte(value: number): this {
    const at = this.#extend(1);
    this.#bytes[at] = value;
    return this;
  }

  int(value: number): this {
    return this.setInt(this.#extend(4), value);
  }

  setInt(at: number, value: number): this {
    this.#bytes.writeInt32BE(value, at);
    return this;
  }

  bytes(bytes: Uint8Array): this {
    const at = this.#extend(bytes.length);
    this.#bytes.set(bytes, at);
    return this;
  }

  byteString(text: string): this {
    const at = this.#extend(text.length);
    this.#bytes.write(text, at, "latin1");
    return this;
  }

  varInt(value: number | bigint): this {
    if (value >= LEAST_SMALL && value <= 127) return this.byte(Number(value));
    const digits: number[] = [];
    for (let rest = value < 0 ? ~BigInt(value) : BigInt(value); rest > 0n; rest >>= 8n)
      digits.push(Number(rest & 255n));
    this.byte((value < 0 ? LEAST_POSITIVE_MARK : LEAST_SMALL) - digits.length);
    for (const digit of digits.reverse()) this.byte(digit);
    return this;
  }

  text(text: string): this {
    return this.varInt(text.length).byteString(text);
  }

  /** Empties the buffer and gives what it held, which is valid until the next write. */
  drain(): Buffer {
    const bytes = this.#bytes.subarray(0, this.length);
    this.length = 0;
    return bytes;
  }
}
