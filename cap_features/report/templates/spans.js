// Lists of {onset, end, ...}, in seconds.
const Spans = (() => {
  "use strict";
  const TOLERANCE = 1e-6;
  /** @type {<T extends Span>(rows: T[]) => T[]} */
  const sorted = (rows) => [...rows].sort((a, b) => a.onset - b.onset);
  /** @type {(row: Span) => number} */
  const length = (row) => row.end - row.onset;
  /** @type {(rows: Span[]) => number} */
  const total = (rows) => rows.reduce((sum, row) => sum + length(row), 0);
  /** @type {(a: Span, b: Span) => boolean} */
  const meet = (a, b) => Math.min(a.end, b.end) - Math.max(a.onset, b.onset) > TOLERANCE;

  /** @type {(rows: Span[]) => Span[]} */
  function union(rows) {
    const joined = [];
    for (const { onset, end } of sorted(rows)) {
      const last = joined.at(-1);
      if (last && onset <= last.end + TOLERANCE) last.end = Math.max(last.end, end);
      else joined.push({ onset, end });
    }
    return joined;
  }

  /** @type {<T extends Span>(rows: T[], stretches: Span[]) => T[]} */
  function within(rows, stretches) {
    const parts = union(stretches);
    return rows.flatMap((row) =>
      parts
        .filter((part) => meet(row, part))
        .map((part) => ({ ...row, onset: Math.max(row.onset, part.onset), end: Math.min(row.end, part.end) })),
    );
  }

  /** @type {<T extends Span>(rows: T[], stretches: Span[]) => T[]} */
  function without(rows, stretches) {
    const holes = union(stretches);
    const between = [...holes, null].map((hole, i) => ({ onset: holes[i - 1]?.end ?? -Infinity, end: hole?.onset ?? Infinity }));
    return within(rows, between);
  }

  /** @type {(rows: Row[]) => Mark[]} */
  const fromRows = (rows) => rows.map(([onset, duration, label]) => ({ onset, end: onset + duration, label }));
  return { TOLERANCE, sorted, length, total, meet, union, within, without, fromRows };
})();
