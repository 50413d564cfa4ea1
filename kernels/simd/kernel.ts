// A SIMD kernel: its named parameters, and the text that emits its code.
import { type Real } from '../language/builder.js';
import { type Index, type Int, plus } from '../language/indices.js';
import { type Precision, type FunctionSource, type Target } from '../language/vector.js';
import { isTwoByTwo } from '../math/eigenvalues.js';
import { type Arena, ARGUMENTS, LARGEST_UNROLLED } from './arena.js';
import { type KernelForm, Frame } from './frame.js';

export interface Kernel<Ints extends string = string, Reals extends string = string> {
  name: string;
  /** What its code depends on. One that depends on `size` is unrolled for a small channel, and serves any large one. */
  follows: 'nothing' | 'size' | 'panels';
  /** It turns SINRs into capacities, so it follows the modem too. */
  rates: boolean;
  ints: Ints[];
  reals: Reals[];
  /** How many float32 vectors it takes at once. It divides MAX_WAYS. */
  ways(form: KernelForm, target: Target): number;
  /** Emits the kernel's code, which may return a number for its caller. */
  emit(frame: Frame, parameters: Record<Ints, Int> & Record<Reals, Real>): Index | void;
}

export const MAX_WAYS = 4;

export const kernel = <Ints extends string = never, Reals extends string = never>(
  name: string,
  head: Partial<Pick<Kernel<Ints, Reals>, 'follows' | 'rates' | 'ints' | 'reals' | 'ways'>>,
  emit: Kernel<NoInfer<Ints>, NoInfer<Reals>>['emit'],
): Kernel<Ints, Reals> => ({ name, follows: 'size', rates: false, ints: [], reals: [], ways: () => 1, ...head, emit });

/** Each entry that is loaded for a panel is used this many times. The sums of a 3×3 panel take 18 registers. */
export const panelRows = ({ registers }: Target): number => (registers >= 32 ? 3 : 2);

export function formOf(
  { follows, rates }: Kernel,
  { order, length, modem }: Arena,
  target: Target,
  precision: Precision,
  unroll: boolean,
): KernelForm {
  const unrolled = follows !== 'nothing' && length <= LARGEST_UNROLLED && (unroll || isTwoByTwo(order, length));
  return {
    precision,
    size: unrolled ? { order, length } : undefined,
    remainder: follows === 'panels' ? order % panelRows(target) : 0,
    modem: rates && modem,
  };
}

/** Each argument has eight bytes, integers first. */
export const argumentAt = (slot: number): number => ARGUMENTS + 8 * slot;

export function sourceOf({ name, ints, reals, ways, emit }: Kernel, form: KernelForm, target: Target): FunctionSource {
  return {
    name: `${name}${form.precision}`,
    precision: form.precision,
    ways: form.precision === 32 ? ways(form, target) : 1,
    emit(k) {
      const at = (slot: number): Index => plus(k.argument, argumentAt(slot));
      const parameters = [
        ...ints.map((parameter, slot) => [parameter, k.int('load', at(slot))]),
        ...reals.map((parameter, slot) => [parameter, k.broadcast(at(ints.length + slot))]),
      ];
      return emit(new Frame(k, form), Object.fromEntries(parameters)) ?? 0;
    },
  };
}
