// Runs a command with SwiftShader, a software Vulkan driver from npm, as its WebGPU adapter. It needs no root.
// That build is for Linux x64. Elsewhere, or with MIMO_SWEEP_OWN_ADAPTER=1, the machine's own adapter is used.
import { execFileSync, spawn } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliDecompressSync } from 'node:zlib';

const modules = fileURLToPath(new URL('../node_modules', import.meta.url));

function swiftShader() {
  if (process.platform !== 'linux' || process.arch !== 'x64' || process.env.MIMO_SWEEP_OWN_ADAPTER) return {};
  const folder = join(modules, '.cache', 'swiftshader');
  if (!existsSync(join(folder, 'unpacked'))) {
    mkdirSync(folder, { recursive: true });
    const input = brotliDecompressSync(readFileSync(join(modules, '@sparticuz/chromium/bin/swiftshader.tar.br')));
    execFileSync('tar', ['-xf', '-', '--no-same-owner', '-C', folder], { input });
    writeFileSync(join(folder, 'unpacked'), '');
  }
  return {
    VK_ICD_FILENAMES: join(folder, 'vk_swiftshader_icd.json'),
    LD_LIBRARY_PATH: [folder, process.env.LD_LIBRARY_PATH].filter(Boolean).join(':'),
  };
}

const [command, ...args] = process.argv.slice(2);
const child = spawn(command, args, { stdio: 'inherit', env: { ...process.env, ...swiftShader() } });
// A terminal's Ctrl-C reaches the child by itself.
process.on('SIGINT', () => {}).on('SIGTERM', () => child.kill());
child.on('exit', (code) => process.exit(code ?? 1));
