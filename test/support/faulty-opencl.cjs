// Preloaded into a run and its drivers. It stands between our calls and the real OpenCL library, and fails in the way that
// OPENCL_FAULT names once OPENCL_FAULT_AFTER buffers have been read. OPENCL_CARDS passes the device off as cards of these names.
// OPENCL_FAULTY_CARD confines the fault to the device of that number.
const { OPENCL_FAULT: fault, OPENCL_FAULT_AFTER: after, OPENCL_CARDS: cards } = process.env;

const INFO = { type: 0x1000, name: 0x102b, extensions: 0x1030, sharesMemory: 0x1035, status: 0x11d3 };

if (process.argv[2] === 'opencl') {
  const koffi = require('koffi');
  const { decode, load } = koffi;
  const names = cards ? cards.split(';') : [];
  const reads = [];
  let card = 0;
  let isChosen = true;
  const isFaulty = (kind) => isChosen && fault === kind && reads.length >= Number(after);
  const spoil = ({ buffer, byteOffset, length }) => {
    const floats = new Float32Array(buffer, byteOffset, length / 4);
    if (fault === 'zeros') floats.fill(0);
    // A float64 grows by a few per cent too, through its upper word.
    else floats.forEach((x, i) => x > 1 && x < 1000 && (floats[i] *= 1.02));
  };

  /** By each call's place in the vendor's table. */
  const ids = [];
  const calls = {
    2(real, ...args) {
      const status = real(...args);
      const [, , , list, count] = args;
      if (names.length > 0) list.fill(list[0], 0, (count[0] = names.length));
      ids.push(...list.subarray(0, count[0]));
      return status;
    },
    3(real, ...args) {
      const status = real(...args);
      const [, what, , bytes] = args;
      if (fault === 'float32' && what === INFO.extensions) bytes.fill(0);
      if (names.length === 0) return status;
      if (what === INFO.name) bytes.fill(0).write(names[card] ?? '');
      if (what === INFO.type) bytes.writeUInt32LE(4);
      if (what === INFO.type) card++;
      if (what === INFO.sharesMemory) bytes.writeUInt32LE(0);
      return status;
    },
    4(real, ...args) {
      if (process.env.OPENCL_FAULTY_CARD) isChosen = args[2][0] === ids[process.env.OPENCL_FAULTY_CARD];
      return real(...args);
    },
    26: (real, context, count, [text], ...rest) =>
      real(context, count, [isFaulty('build') ? `${text}?` : text], ...rest),
    42(real, ...args) {
      const status = real(...args);
      if (isFaulty('lost')) args[3][0] = -5;
      if (args[3][0] === 0 && (isFaulty('zeros') || isFaulty('garbage')))
        for (const read of reads.filter(({ event, bytes }) => bytes && event[0] === args[0])) {
          spoil(read.bytes);
          read.bytes = undefined;
        }
      return status;
    },
    48(real, ...args) {
      reads.push({ bytes: args[5], event: args[8] });
      return real(...args);
    },
    59: (real, ...args) => (isFaulty('memory') ? -4 : real(...args)),
  };

  let place;
  koffi.decode = (...args) => {
    const value = decode(...args);
    if (typeof args[1] === 'number') place = args[1] / 8;
    const own = typeof value === 'function' && calls[place];
    if (typeof value === 'function') place = undefined;
    return own ? (...given) => own(value, ...given) : value;
  };
  // As in a container, there is no loader.
  koffi.load = (name) => load(name === 'libOpenCL.so.1' ? 'no-such-loader.so' : name);
}
