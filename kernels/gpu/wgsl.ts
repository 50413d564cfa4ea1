/** The head of a WGSL kernel: whole-number parameters in a uniform `p`, then its buffers, bound in order. */
export function bindings(parameters: string[], buffers: Record<string, string>): string {
  const storage = Object.entries(buffers).map(
    ([name, type], i) => `@group(0) @binding(${i + 1}) var<storage, read_write> ${name}: array<${type}>;`,
  );
  return `struct Parameters { ${parameters.map((name) => `${name}: u32`).join(', ')} }
@group(0) @binding(0) var<uniform> p: Parameters;
${storage.join('\n')}`;
}

/** The threads in a workgroup. */
export const THREADS = 64;
