// What a report's page is given. It is data alone: the page puts every text into the document as text.
import { type TopLevelSpec } from 'vega-lite';

export interface PageTable {
  header: string[];
  rows: string[][];
}

export interface Figure {
  /** Names the saved picture. */
  id: string;
  caption: string;
  spec: TopLevelSpec;
}

export interface Article {
  kind: 'article';
  title: string;
  paragraphs: string[];
  table?: PageTable;
  figures?: Figure[];
}

export interface PageQuantity {
  name: string;
  unit: string;
}

/** JSON has no infinity, so that is the text `inf`. */
export type PageValue = number | string;

export interface PageAxis extends PageQuantity {
  /** What one step along it adds to a point, and how many steps the whole sweep has. */
  stride: number;
  length: number;
  /** The steps that some row of the page has, and the value at each. */
  steps: number[];
  values: PageValue[];
  /** The indices of the values that the page's whole grid has. The others belong only to listed rows. */
  offered: number[];
  /** The planner meets a condition, and chooses a design. */
  role: 'condition' | 'design';
}

/** A value for each row, or else for each combination of the indices along `axes`, the last fastest. */
export interface Series {
  values: (PageValue | null)[];
  axes?: number[];
}

export interface PageMeasure extends PageQuantity {
  best: 'highest' | 'lowest';
}

/** A design's least and greatest capacity over all conditions. */
export interface CapacitySpan {
  design: string;
  worst: number;
  best: number;
}

export interface FrontPoint {
  x: number;
  y: number;
  design: string;
  point: number;
}

/** A row of the answer. Without a `point`, it is a case that has no design. */
export interface Listed {
  point?: number;
  /** The rows of one group are neighbours, and the best comes first. */
  group: number;
  cells: string[];
  /** Why a case has no design. It takes the place of the cells that are left. */
  remark?: string;
}

/** The answer of a result. */
export interface Verdict {
  question: string;
  /** The sentences above the table. There are none if the table says it all. */
  lead: string[];
  /** Whether each group is a hop, so that the table comes first. */
  isOfHops: boolean;
  /** The axes whose combinations are the groups. */
  per: number[];
  /** The names of the table's columns, and what each is called. */
  header: string[];
  titles: string[];
  listed: Listed[];
  /** Says that some rows are not listed. */
  rest?: string;
  /** The measure that tells most about the answer. */
  measure: string;
  /** Under `pareto`: the two measures of the front. */
  front?: string[];
}

/** The ground and the clutter's top along a path, in metres. */
export interface PageOutline {
  distance: number[];
  ground: number[];
  top: number[];
}

/** The series that draw a row's path over its outline. They have names that no column can have. */
export const PATH = {
  outline: '(outline)',
  txHeight: '(tx height)',
  rxHeight: '(rx height)',
  wavelength: '(wavelength)',
  earthFactor: '(earth factor)',
} as const;

/** It is 1 where the rain law is held at its turning point. */
export const HELD = '(held)';

/** The name of the series that is 1 where no two elements have this spacing. */
export const unusedSeries = (name: string): string => `(unused ${name})`;

/** One result, to explore. */
export interface Explorer {
  kind: 'explorer';
  title: string;
  /** Its file's name, as a shell takes it. */
  file: string;
  verdict: Verdict;
  warnings: string[];
  facts: string[][];
  scenario: string;
  thinning?: string;
  /** Only the rows that `keep` chose are here, so there is no grid to slice. */
  isKept: boolean;
  /** Whether the kept design was computed again in each condition. Those rows come last. */
  recomputed: number;
  axes: PageAxis[];
  points: number[];
  series: Record<string, Series>;
  /** The series that can be plotted. */
  measures: PageMeasure[];
  /** The names of those that are single eigenvalues, largest first. */
  eigenvalues: string[];
  /** The quantities that describe a row beside its axes, and the lines of its budget. */
  details: PageQuantity[];
  budget: (PageQuantity & { label: string; sign: number })[];
  outlines: PageOutline[];
  /** With a radio: the table of modes of each listed row, by its point. */
  modes: Record<number, PageTable>;
  /** The spans are taken from every row of the file, thinned or not. */
  spans: CapacitySpan[];
  front: FrontPoint[];
}

export interface Content {
  title: string;
  sections: (Article | Explorer)[];
}
