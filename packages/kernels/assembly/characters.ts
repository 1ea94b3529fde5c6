/** Whether a value starts within a character, which a check of all the bytes together as UTF-8 does not see. */
export function splitsCharacter(offsets: usize, count: u32, bytes: usize): bool {
  for (let at = offsets; at < offsets + (count << 2); at += 4) {
    if (load<u32>(at) !== load<u32>(at, 4) && (load<u8>(bytes + load<u32>(at)) & 0xc0) === 0x80) return true;
  }
  return false;
}
