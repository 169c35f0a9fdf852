// The CAP rules, as in rules/_sequences.py. The tests hold the two to the same results.
const Rules = (() => {
  "use strict";
  const [SHORTEST, LONGEST, TOLERANCE] = [2, 60, Spans.TOLERANCE];

  function nremStretches(stages, rules) {
    const counted = rules === "terzano" ? ["N1", "N2", "N3"] : ["N1", "N2", "N3", "?"];
    return Spans.union(stages.filter((stage) => counted.includes(stage.label)));
  }

  // The pieces of the marks in usable signal, each with the seconds left out before it.
  /** @type {(marks: Mark[], usable: Span[]) => (Mark & {leftOut: number})[]} */
  function piecesIn(marks, usable) {
    let leftOut = 0;
    return usable.flatMap((run, index) => {
      if (index) leftOut += run.onset - usable[index - 1].end;
      const pieces = Spans.within(marks, [run]).map((piece) => ({ ...piece, leftOut }));
      return pieces.sort((a, b) => a.onset - b.onset || a.end - b.end || a.label.localeCompare(b.label));
    });
  }

  function goesOn(phase, piece) {
    const between = piece.leftOut - phase.leftOut;
    const isNear = piece.onset - phase.end - between < SHORTEST - TOLERANCE;
    return isNear && (!between || piece.end - phase.onset <= LONGEST + TOLERANCE);
  }

  /** @type {(marks: Mark[], sleep: Span[], nrem: Span[]) => Mark[]} */
  function atlasPhases(marks, sleep, nrem) {
    const merged = sleep.flatMap((stretch, run) => {
      const phases = [];
      for (const piece of piecesIn(marks, Spans.within(nrem, [stretch]))) {
        const { onset, end, label, leftOut } = piece;
        if (!phases.length || !goesOn(phases.at(-1), piece)) phases.push({ run, onset, end, leftOut, seconds: new Map() });
        const last = phases.at(-1);
        last.leftOut = leftOut;
        last.end = Math.max(last.end, end);
        last.seconds.set(label, (last.seconds.get(label) ?? 0) + end - onset);
      }
      return phases;
    });
    const commonest = (seconds) => [...seconds].reduce((best, entry) => (entry[1] > best[1] ? entry : best))[0];
    return merged
      .filter((phase) => Spans.length(phase) >= SHORTEST - TOLERANCE && Spans.length(phase) <= LONGEST + TOLERANCE)
      .map(({ seconds, ...phase }) => ({ ...phase, label: commonest(seconds) }));
  }

  // The stages go on under what was left out, which ends no sequence and counts as no time.
  /** @param {Mark[]} stages @param {Mark[]} marks @param {Span[]} excluded @param {RuleSet} rules */
  function structure(stages, marks, excluded, rules) {
    const sleep = nremStretches(stages, rules);
    const nrem = Spans.without(sleep, excluded);
    const phases = rules === "terzano" ? atlasPhases(marks, sleep, nrem) : Spans.sorted(marks);
    const isLinked = (a, b) =>
      rules === "terzano" ? a.run === b.run && b.onset - a.end <= LONGEST + TOLERANCE : b.onset - a.end < LONGEST - TOLERANCE;
    const sequences = [];
    let [first, cycles] = [0, 0];
    phases.forEach((phase, last) => {
      if (last + 1 < phases.length && isLinked(phase, phases[last + 1])) return;
      if (last - first >= 2) {
        sequences.push({ onset: phases[first].onset, end: phase.onset });
        cycles += last - first;
      }
      first = last + 1;
    });
    const [capTime, nremSeconds] = [Spans.total(Spans.without(sequences, excluded)), Spans.total(nrem)];
    return { nrem, phases, sequences, cycles, capTime, nremSeconds, rate: nremSeconds ? (100 * capTime) / nremSeconds : null };
  }

  return { SHORTEST, LONGEST, structure };
})();
