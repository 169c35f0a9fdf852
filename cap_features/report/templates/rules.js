// The CAP rules, as in rules/_sequences.py. The tests hold the two to the same results.
const Rules = (() => {
  "use strict";
  const [SHORTEST, LONGEST, TOLERANCE] = [2, 60, Spans.TOLERANCE];

  function nremTime(stages, excluded, rules) {
    const counted = rules === "terzano" ? ["N1", "N2", "N3"] : ["N1", "N2", "N3", "?"];
    return Spans.without(Spans.union(stages.filter((stage) => counted.includes(stage.label))), excluded);
  }

  /** @type {(marks: Mark[], nrem: Span[]) => Mark[]} */
  function atlasPhases(marks, nrem) {
    const merged = nrem.flatMap((stretch, run) => {
      const pieces = Spans.within(marks, [stretch]);
      pieces.sort((a, b) => a.onset - b.onset || a.end - b.end || a.label.localeCompare(b.label));
      const phases = [];
      for (const { onset, end, label } of pieces) {
        if (!phases.length || onset - phases.at(-1).end >= SHORTEST - TOLERANCE) phases.push({ run, onset, end, seconds: new Map() });
        const last = phases.at(-1);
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

  /** @param {Mark[]} stages @param {Mark[]} marks @param {Span[]} excluded @param {RuleSet} rules */
  function structure(stages, marks, excluded, rules) {
    const nrem = nremTime(stages, excluded, rules);
    const phases = rules === "terzano" ? atlasPhases(marks, nrem) : Spans.sorted(marks);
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
    const [capTime, nremSeconds] = [Spans.total(sequences), Spans.total(nrem)];
    return { nrem, phases, sequences, cycles, capTime, nremSeconds, rate: nremSeconds ? (100 * capTime) / nremSeconds : null };
  }

  return { SHORTEST, LONGEST, structure };
})();
