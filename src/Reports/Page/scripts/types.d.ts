// What ReportData.cs writes, and what the charts draw.

interface Style {
  colour: string;
  shape: string;
}

interface Layer {
  mark: "line" | "dashes" | "points" | "bars";
  label: string;
  x: number[];
  y: (number | null)[];
  low?: number[];
  high?: number[];
  style?: Style;
  /** Whether another layer stands for it in the legend. */
  isUnlisted?: boolean;
}

type StyledLayer = Layer & { style: Style };

interface Figure {
  name: string;
  title: string;
  xLabel: string;
  yLabel: string;
  caption: string;
  /** The names of x = 0, 1, 2 and so on, if x is not a number. */
  categories?: string[];
  layers: Layer[];
}

/** A value with the ends of its 95% interval. */
type Estimate = [number, number, number];

interface Career {
  id: string;
  heldAt: string;
  gridEnds: [number, number];
  population: number[];
  x: number[];
  results: number[];
  adjusted: number[];
  marks: (number | null)[];
  error: number[];
  excess: number[];
  excessError: number[];
  lasting: number[];
  lastingError: number[];
  form: number[];
  formError: number[];
  level: Estimate;
  change: Estimate | [];
  centile: number;
  lastResult: string;
  lastDate: string | null;
}

interface ReportData {
  /** What the curves are of. */
  response: string;
  group: string;
  axis: string;
  better: "higher" | "lower" | null;
  /** The time over which a recent change is taken, in words. */
  recently: string | null;
  hasPoints: boolean;
  hasForm: boolean;
  figures: Record<string, Figure[]>;
  careers: Career[];
}

/** What the reader has chosen. */
interface View {
  careers: Career[];
  /** Whether nobody has been chosen yet, so that the page shows an example. */
  isExample: boolean;
  isAdjusted: boolean;
  hasForecast: boolean;
}
