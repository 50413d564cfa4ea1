// What a report's page is given. It is data alone: the page puts every text into the document as text.
import { type TopLevelSpec } from 'vega-lite';

export interface Table {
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
  table?: Table;
  figures?: Figure[];
}

export interface Quantity {
  name: string;
  unit: string;
}

export interface Axis extends Quantity {
  /** JSON has no infinity, so it is the text `inf`. */
  values: (number | string)[];
  /** It describes the array, not the conditions in which the array works. */
  design: boolean;
  /** The planner meets it, and does not choose it. In a kept result it is an axis of `per`. */
  condition: boolean;
  /** Its value in the best row. */
  pinned: number;
}

/** A design's least and greatest capacity over all conditions. */
export interface CapacitySpan {
  design: string;
  worst: number;
  best: number;
}

/** One result, to explore. Its rows are held by column. */
export interface Explorer {
  kind: 'explorer';
  title: string;
  description: string;
  warnings: string[];
  facts: string[][];
  scenario: string;
  thinning?: string;
  /** Says which rows `keep` chose. Only those are here, so there is no grid to slice. */
  kept?: string;
  axes: Axis[];
  /** Each row's place in the grid of `axes`, the last fastest. */
  cells: number[];
  columns: Record<string, number[]>;
  /** The columns that can be plotted. */
  measures: Quantity[];
  /** From every row of the file, thinned or not. */
  best: Table;
  spans: CapacitySpan[];
  front: { area: number; capacity: number; design: string }[];
}

export interface Content {
  title: string;
  sections: (Article | Explorer)[];
}
