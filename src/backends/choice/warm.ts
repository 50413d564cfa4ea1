// Back ends that are kept between sweeps, with their threads, their kernels and their devices. An idle one keeps no process alive.
import { type CpuBackend } from '../cpu/index.js';
import { type BackendOptions, type Choice, openBackend, recipeOf, type Workload } from './choose.js';

/** How long an idle back end is kept. With 0, none is. */
export const warmth = { idleMs: 60_000 };

const MAX_KEPT = 3;
/** Each search may add kernels of its own to the threads, so these are renewed after so many. */
const MAX_SEARCHES = 100;

interface Kept {
  key: string;
  choice: Choice;
  /** What it has said so far, which holds for each sweep that it serves. */
  notes: Set<string>;
  listener?(text: string): void;
  searches: number;
  timer?: NodeJS.Timeout;
}

/** A back end on loan. */
export interface Loan {
  choice: Choice;
  /** Ends the loan. Unless its sweep `isFinished`, the back end is closed, which drops its work. */
  end(isFinished: boolean): Promise<void>;
}

/** The last to come back is last. */
const idle: Kept[] = [];

const cpusOf = ({ cpu, cards }: Choice): CpuBackend[] => [cpu, ...(cards?.working.map(({ feeders }) => feeders) ?? [])];

const isSound = (choice: Choice): boolean =>
  cpusOf(choice).every(({ pool }) => pool.isIdle) && (choice.cards?.isIdle ?? true);

function take(kept: Kept): Kept {
  idle.splice(idle.indexOf(kept), 1);
  clearTimeout(kept.timer);
  return kept;
}

async function giveBack(kept: Kept): Promise<void> {
  for (const backend of cpusOf(kept.choice)) backend.rest();
  kept.listener = undefined;
  kept.timer = setTimeout(() => void take(kept).choice.close(), warmth.idleMs).unref();
  if (idle.push(kept) > MAX_KEPT) await take(idle[0]).choice.close();
}

/** `keepsCards` is false for a sweep that reports its cards' traffic, which they count from their start. */
export async function borrowBackend(options: BackendOptions, workload: Workload, keepsCards = true): Promise<Loan> {
  const listener = (text: string): void => options.onNote?.(text);
  const recipe = recipeOf(options, workload);
  // The environment names the compiler, the cache and the drivers.
  const key = JSON.stringify([recipe, keepsCards, process.env]);
  const found = idle.findLast((each) => each.key === key);
  if (found) take(found);
  if (found && !isSound(found.choice)) await found.choice.close();
  const kept = found && isSound(found.choice) ? found : ({ key, notes: new Set(), searches: 0 } as Kept);
  kept.listener = listener;
  kept.notes.forEach(listener);
  kept.choice ??= await openBackend(recipe, (text) => {
    kept.notes.add(text);
    kept.listener?.(text);
  });
  if (workload.quickSeconds !== undefined) kept.searches++;
  const { choice } = kept;
  let ending: Promise<void> | undefined;
  const isWorthKeeping = (): boolean =>
    warmth.idleMs > 0 &&
    isSound(choice) &&
    kept.searches < MAX_SEARCHES &&
    (keepsCards || !choice.cards?.opened.length);
  return { choice, end: (isFinished) => (ending ??= isFinished && isWorthKeeping() ? giveBack(kept) : choice.close()) };
}
