// What the editor's scripts hand each other. Only the type check reads this file.

/** A stretch of the night, in seconds from the recording's start. */
interface Span {
  onset: number;
  end: number;
}

/** An A-phase, artefact, stage or event. */
interface Mark extends Span {
  label: string;
  person?: boolean;
  confidence?: number | null;
}

interface ReviewedSpan extends Span {
  blind: boolean;
}

/** All that a person has done to a night. */
interface Work {
  marks: Mark[];
  artefacts: Mark[];
  spans: ReviewedSpan[];
}

type Row = [onset: number, duration: number, label: string];
type RuleSet = "terzano" | "physionet";
type Structure = ReturnType<typeof Rules.structure>;

/** A further channel, as report/_traces.py writes it. Each page's samples count from its middle. */
interface Trace {
  name: string;
  unit: string;
  rate: number;
  knee: number;
  range: number;
  middles: number[];
}

/** As report/_viewer.py writes it. */
interface Night {
  name: string;
  data: string;
  ids: string[];
  rules: RuleSet;
  leads: string[];
  traces: Trace[];
  isModels: boolean;
  isPartial: boolean;
  sought: Row[];
  rate: number;
  duration: number;
  clock: number;
  knee: number;
  step: number;
  range: number;
  pageSize: number;
  pages: number[];
  stages: Row[];
  excluded: Row[];
  wholeStages: Row[];
  leftOut: Row[];
  events: Row[];
  expert: Row[] | null;
  expertName: string;
  marks: Mark[];
  work: Work;
  lineage: string[] | null;
}

interface View {
  start: number;
  span: number;
  range: number;
  traceGain: number;
  negativeUp: boolean;
  cursor: number;
}

/** What is drawn over the EEG. */
interface Scene {
  stages: Mark[];
  marks: Mark[];
  excluded: Mark[];
  expert: Mark[];
  sequences: Span[];
  outside: Span[];
  spans: ReviewedSpan[];
  hasEvents: boolean;
  selected: Span | null;
}

/** A download may never arrive, so it does not count as saved. */
type FileStatus = "saved" | "downloaded" | "unsaved";

/** Work, with the ids of all the files that it grew from, and the last of those. */
interface Version {
  work: Work;
  lineage: string[];
  file: { id: string; content: string; status: FileStatus } | null;
}

/** What the browser keeps between visits. */
interface EditorState extends Version {
  rivals: Version[];
  stretch: Span | null;
}

/** By id, in viewer.html, notices.html and overview.html. */
interface EditorElements extends Record<string, Element> {
  eeg: HTMLCanvasElement;
  editor: HTMLElement;
  overview: HTMLElement;
  restored: HTMLElement;
  leave: HTMLButtonElement;
  file: HTMLInputElement;
  phase: HTMLSelectElement;
  order: HTMLSelectElement;
  span: HTMLSelectElement;
}

// Chromium has it; TypeScript's own list does not.
declare function showSaveFilePicker(options: object): Promise<FileSystemFileHandle>;
