// Our files are not compressed, but pyarrow's copies of them are.
import { compressionRegistry, CompressionType } from 'apache-arrow';
import { decompress as unzstd } from 'fzstd';
import { decompress as unlz4 } from 'lz4js';

/** The registry is the host program's too, so a codec that it has set stays. */
export function registerCodecs(): void {
  const decoders = [
    [CompressionType.LZ4_FRAME, unlz4],
    [CompressionType.ZSTD, unzstd],
  ] as const;
  for (const [type, decode] of decoders) {
    // A copy starts its own buffer, and so is aligned for any type.
    if (!compressionRegistry.get(type)?.decode)
      compressionRegistry.set(type, { ...compressionRegistry.get(type), decode: (bytes) => decode(bytes).slice() });
  }
}
