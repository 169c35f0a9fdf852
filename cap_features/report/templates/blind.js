// What this browser has shown beside the model's marks, and so what can still be scored blind.
/** @param {Night} night @param {() => void} onSeenElsewhere */
function sightRecord(night, onSeenElsewhere) {
  "use strict";
  const LENGTHS_S = [180, 60];
  // By the night alone: a report that was moved or made again shows the same marks.
  const kept = shelf(`cap-features seen ${night.ids[0]}`);
  // Up to 0.3 it was kept with the work.
  let seen = shelf(`cap-features ${night.ids[0]} ${location.pathname}`).read()?.seen ?? [];

  function current() {
    if (kept.wasChangedElsewhere()) {
      seen = Spans.union([...seen, ...(kept.read()?.seen ?? [])]);
      onSeenElsewhere();
    }
    return seen;
  }

  /** @type {(span: Span) => void} */
  function note(span) {
    if (!Spans.without([span], current()).length) return;
    seen = Spans.union([...seen, span]);
    kept.write({ seen });
  }

  /** @type {(work: Work) => Span[]} */
  const known = (work) => [...current(), ...work.spans.filter((span) => !span.blind)];

  /** @type {(rows: Span[], work: Work) => boolean} */
  const areUnseen = (rows, work) => !Spans.within(rows, known(work)).length;

  // A random stretch, so far from all that was seen that no mark which begins in it can reach there.
  /** @type {(unreviewed: Span[], work: Work) => Span | null} */
  function freshStretch(unreviewed, work) {
    const near = known(work).map(({ onset, end }) => ({ onset: onset - Rules.LONGEST, end: end + Rules.LONGEST }));
    const fresh = Spans.without(unreviewed, near);
    for (const length of LENGTHS_S) {
      const startsIn = (row) => Array.from({ length: Math.floor((row.end - Math.ceil(row.onset)) / length) }, (_, i) => Math.ceil(row.onset) + i * length);
      const starts = fresh.flatMap(startsIn);
      if (!starts.length) continue;
      const onset = starts[Math.floor(Math.random() * starts.length)];
      return { onset, end: onset + length };
    }
    return null;
  }

  if (seen.length) kept.write({ seen: current() });
  return { note, current, areUnseen, freshStretch };
}
