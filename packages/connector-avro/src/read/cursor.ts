// Avro's binary encoding. Integers are zigzag varints, and whatever has no fixed size follows its length.
import { damaged } from "../errors.js";

/** Nulls and empty records take no bytes, so the size of a block does not bound how many it claims. */
const MAX_EMPTY_ITEMS = 2 ** 22;

export class Cursor {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  at = 0;
  /** The upper half of the last `long`. */
  high = 0;
  readonly #path: string;
  #itemsLeft: number;

  constructor(bytes: Uint8Array, path: string) {
    // A Buffer would make the code that reads bytes polymorphic.
    this.bytes = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#path = path;
    this.#itemsLeft = bytes.length + MAX_EMPTY_ITEMS;
  }

  damage(fault: string): Error {
    return damaged(this.#path, fault);
  }

  /** Passes bytes, and returns where they start. */
  take(length: number): number {
    const { at } = this;
    if (length < 0 || length > this.bytes.length - at) throw this.damage("a value does not fit in its block");
    this.at = at + length;
    return at;
  }

  /** Returns the lower 32 bits, and leaves the others in `high`. */
  long(): number {
    let low = 0;
    let high = 0;
    for (let shift = 0; ; shift += 7) {
      if (this.at >= this.bytes.length || shift > 63) throw this.damage("a number has no end");
      const byte = this.bytes[this.at++];
      if (shift < 32) low |= (byte & 127) << shift;
      if (shift >= 28) high |= shift === 28 ? (byte & 127) >>> 4 : (byte & 127) << (shift - 32);
      if (byte < 128) break;
    }
    const sign = -(low & 1);
    this.high = (high >>> 1) ^ sign;
    return ((low >>> 1) | (high << 31)) ^ sign;
  }

  int(): number {
    const first = this.bytes[this.at];
    if (first < 128) {
      this.at++;
      return (first >>> 1) ^ -(first & 1);
    }
    const low = this.long();
    if (this.high !== low >> 31) throw this.damage("a number is too large");
    return low;
  }

  /** A long, rounded beyond 53 bits. */
  number(): number {
    const low = this.long();
    return this.high * 2 ** 32 + (low >>> 0);
  }

  bigint(): bigint {
    const low = this.long();
    return (BigInt(this.high) << 32n) | BigInt(low >>> 0);
  }

  /** The position of a union's branch or an enum's symbol. */
  choice(count: number): number {
    const position = this.int();
    if (position < 0 || position >= count) throw this.damage(`a value picks choice ${position} of ${count}`);
    return position;
  }

  /** Checks that the block can hold so many more rows or items. */
  claim(count: number): number {
    this.#itemsLeft -= count;
    if (count < 0 || this.#itemsLeft < 0) throw this.damage(`a block claims ${count} values, which it cannot hold`);
    return count;
  }

  /** How many items of an array or a map come next. 0 ends it. A negative count has a size in bytes after it. */
  itemCount(): number {
    const count = this.int();
    if (count < 0) this.long();
    return this.claim(Math.abs(count));
  }
}
