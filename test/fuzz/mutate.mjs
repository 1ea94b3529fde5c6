// Seeded damage to a sample, so that a seed and a case's number give the same input again.

/** Gives whole numbers below a bound. */
export function randomOf(key) {
  let state = [...key].reduce((hash, character) => Math.imul(hash ^ character.charCodeAt(0), 16777619), 2166136261);
  return (bound) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) % bound;
  };
}

/** Lengths and counts at their extremes: fixed in both byte orders, and as variable-length integers. */
const NUMBERS =
  "00 7f 80 ff 0000 ffff 00000000 ffffffff ffffff7f 7fffffff 00000080 00000010 10000000 feffffff07 ffffffffffffffff7f"
    .split(" ")
    .map((hex) => Buffer.from(hex, "hex"));
const MARKS = [
  ..."\"'`\\,:;\n\r\0[]{}()<>&-.",
  "\uFEFF",
  "\\ud800",
  "1e999",
  "9".repeat(40),
  "<!--",
  "]]>",
  "null",
].map((text) => Buffer.from(text));

const spliced = (bytes, at, removed, ...added) =>
  Buffer.concat([bytes.subarray(0, at), ...added, bytes.subarray(at + removed)]);
const overwritten = (bytes, at, patch) => spliced(bytes, at, patch.length, patch).subarray(0, bytes.length);

function piece(bytes, random) {
  const from = random(bytes.length);
  return bytes.subarray(from, from + 1 + random(24));
}

/** These leave a binary file's offsets valid, so that the damage gets past its footer. */
const IN_PLACE = [
  (bytes, at, random) => overwritten(bytes, at, Buffer.of(bytes[at] ^ (1 << random(8)))),
  (bytes, at, random) => overwritten(bytes, at, Buffer.of(random(256))),
  (bytes, at, random) => overwritten(bytes, at, Buffer.of(bytes[at] + random(5) - 2)),
  (bytes, at, random) => overwritten(bytes, at, NUMBERS[random(NUMBERS.length)]),
  (bytes, at, random) => overwritten(bytes, at, piece(bytes, random)),
];
const RESIZING = [
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, random) => spliced(bytes, at, 1 + random(16)),
  (bytes, at, random) => spliced(bytes, at, random(2), MARKS[random(MARKS.length)]),
  (bytes, at, random) => spliced(bytes, at, 0, ...Array(1 << random(12)).fill(piece(bytes, random))),
];

export function mutateBytes(sample, random, isText) {
  let bytes = sample;
  for (let left = 1 + random(3); left > 0 && bytes.length > 0; left--) {
    const kinds = random(isText ? 2 : 10) === 0 ? RESIZING : IN_PLACE;
    bytes = kinds[random(kinds.length)](bytes, random(bytes.length), random);
  }
  return bytes;
}

/** Mostly moves whole words about, since a damaged word seldom gets past the lexer. */
export function mutateWords(samples, random) {
  const wordsOf = () => samples[random(samples.length)].match(/'[^']*'|\w+|\S/g);
  const words = wordsOf();
  if (random(5) === 0) return mutateBytes(Buffer.from(words.join(" ")), random, true);
  for (let left = 1 + random(2); left > 0; left--) {
    const others = wordsOf();
    const from = random(others.length);
    const added = others.slice(from, from + random(4));
    words.splice(
      random(words.length),
      random(3),
      ...Array(random(10) === 0 ? 1 << random(12) : 1)
        .fill(added)
        .flat(),
    );
  }
  return Buffer.from(words.join(" "));
}
