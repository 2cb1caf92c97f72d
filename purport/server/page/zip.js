// A ZIP archive with no compression, by PKWARE's APPNOTE, section 4.3.

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = byte & 1 ? 0xedb88320 ^ (byte >>> 1) : byte >>> 1;
  return byte;
});

const crc32 = (bytes) => ~bytes.reduce((crc, byte) => CRC_TABLE[(crc ^ byte) & 255] ^ (crc >>> 8), -1);
const shorts = (...numbers) => new Uint16Array(numbers);
const longs = (...numbers) => new Uint32Array(numbers);

/** `files` is a list of ASCII names with their Blobs. */
export async function zip(files) {
  const now = new Date();
  const time = (now.getHours() << 11) | (now.getMinutes() << 5) | (now.getSeconds() >> 1);
  const date = ((now.getFullYear() - 1980) << 9) | ((now.getMonth() + 1) << 5) | now.getDate();
  const entries = [];
  const directory = [];
  let offset = 0;
  for (const [name, blob] of files) {
    const crc = crc32(new Uint8Array(await blob.arrayBuffer()));
    const header = [shorts(20, 0, 0, time, date), longs(crc, blob.size, blob.size), shorts(name.length, 0)];
    entries.push(new Blob(["PK\x03\x04", ...header, name, blob]));
    directory.push("PK\x01\x02", shorts(20), ...header, shorts(0, 0, 0), longs(0, offset), name);
    offset += entries.at(-1).size;
  }
  const listing = new Blob(directory);
  const end = ["PK\x05\x06", shorts(0, 0, files.length, files.length), longs(listing.size, offset), shorts(0)];
  return new Blob([...entries, listing, ...end], { type: "application/zip" });
}
