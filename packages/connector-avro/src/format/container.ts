// An object container file:
//
//   "Obj" 1 | a map of metadata | marker | block | marker | block | marker …
//   block: the count of rows | the count of bytes | the compressed rows
//
// The marker is the same 16 random bytes throughout a file.

export const MAGIC = Buffer.from("Obj\x01", "latin1");
export const MARKER_BYTES = 16;
export const SCHEMA_KEY = "avro.schema";
export const CODEC_KEY = "avro.codec";
