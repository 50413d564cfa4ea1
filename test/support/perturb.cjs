// Rewrites WGSL as far as the language lets a compiler: sums and products regrouped, products fused, and division,
// roots and logarithms some units in the last place off.
const HELPERS = `
fn shaken(x: f32, units: u32) -> f32 {
  let bits = bitcast<u32>(x);
  let normal = (bits & 0x7f800000u) > 0x01000000u;
  return select(x, bitcast<f32>(bits + ((bits * 2654435761u) >> 31u) * 2u * units - units), normal);
}
fn shakenRoot(x: f32) -> f32 { return shaken(sqrt(x), 4u); }
fn shakenLog(x: f32) -> f32 { return shaken(log2(x), 2u) + select(0.0, 4e-7, x > 0.5 && x < 2.0); }
`;

const OPERAND = String.raw`(?:[a-z]\w*|\(?-?[\d.]+(?:e[+-]?\d+)?f?\)?)`;
const STEP = new RegExp(
  String.raw`^\s*((?:let|var) (\w*v\d+)(?: ?: f32)? = )(?:\((${OPERAND}) ?([-+*/]) ?(${OPERAND})\)|(${OPERAND}) ?([-+*/]) ?(${OPERAND}));$`,
);
const flipped = (outer, inner) => (outer === inner ? '+' : '-');

/** Returns the code, and how many of its steps were changed. */
exports.perturb = (code) => {
  const changing = new Set([...code.matchAll(/^\s*(\w+) = /gm)].map(([, name]) => name));
  let steps = new Map();
  let changed = 0;
  const lines = code.split('\n').map((line) => {
    if (/^fn /.test(line)) steps = new Map();
    const [, head, name, ...rest] = STEP.exec(line) ?? [];
    if (!head) return line;
    const [x, sign, y] = rest.filter(Boolean);
    const [a, first, b] = steps.get(x) ?? [];
    if (![name, x, y].some((operand) => changing.has(operand))) steps.set(name, [x, sign, y]);
    const adds = (operator) => operator === '+' || operator === '-';
    const value =
      sign === '/'
        ? `shaken(${x} / ${y}, 2u)`
        : adds(sign) && adds(first)
          ? `${a} ${first} (${b} ${flipped(first, sign)} ${y})`
          : adds(sign) && first === '*'
            ? `fma(${a}, ${b}, ${sign === '-' ? '-' : ''}(${y}))`
            : sign === '*' && first === '*'
              ? `${a} * (${b} * ${y})`
              : undefined;
    changed += Number(value !== undefined);
    return value ? `${head}${value};` : line;
  });
  const text = lines
    .join('\n')
    .replace(/\bsqrt\(/g, 'shakenRoot(')
    .replace(/\blog2\(/g, 'shakenLog(');
  return { code: text + HELPERS, changed };
};
