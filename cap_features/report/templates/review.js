// A person's work, {marks, artefacts, spans}, and the changes to it. None alters what it is given.
const Review = (() => {
  "use strict";
  /** @type {(a: Mark, b: Mark) => boolean} */
  const same = (a, b) => a.onset === b.onset && a.end === b.end && a.label === b.label;

  /** @type {(marks: Mark[], stretches: Span[]) => Mark[]} */
  function cutBy(marks, stretches) {
    const holes = Spans.union(stretches);
    return marks.flatMap((mark) => {
      const met = holes.filter((hole) => Spans.meet(mark, hole));
      return met.length ? Spans.without([mark], met).filter((piece) => Spans.length(piece) >= Rules.SHORTEST - Spans.TOLERANCE) : [mark];
    });
  }

  /** @type {(work: Work, model: Mark[]) => Mark[]} */
  const untouched = (work, model) => cutBy(model, [...work.spans, ...work.marks, ...work.artefacts]);

  // As corrected() in _review.py.
  /** @type {(work: Work, model: Mark[]) => Mark[]} */
  const corrected = (work, model) => Spans.sorted([...untouched(work, model), ...cutBy(work.marks, work.artefacts)]);

  /** @type {(work: Work, added: Span[], blind: boolean) => Work} */
  function withSpans(work, added, blind) {
    const [unseen, seen] = [true, false].map((kind) => work.spans.filter((span) => span.blind === kind));
    const [blinds, others] = blind
      ? [[...unseen, ...added], Spans.without(seen, added)]
      : [unseen, [...seen, ...Spans.without(added, unseen)]];
    const tagged = (rows, kind) => Spans.union(rows).map((span) => ({ ...span, blind: kind }));
    return { ...work, spans: Spans.sorted([...tagged(blinds, true), ...tagged(others, false)]) };
  }

  // The model's marks there become part of the work, each of them whole.
  /** @type {(work: Work, model: Mark[], stretch: Span) => Work} */
  function accept(work, model, stretch) {
    const taken = untouched(work, model).filter((mark) => Spans.meet(mark, stretch));
    return withSpans({ ...work, marks: Spans.sorted([...work.marks, ...taken]) }, [stretch, ...taken], false);
  }

  /** @type {(work: Work, stretch: Span) => Work} */
  const acceptBlind = (work, stretch) => withSpans(work, [stretch], true);

  // What is changed with the model's marks in view is no longer blind.
  /** @type {(work: Work, rows: Span[]) => Work} */
  function unblind(work, rows) {
    const spans = work.spans.map((span) => (rows.some((row) => Spans.meet(span, row)) ? { ...span, blind: false } : span));
    return withSpans({ ...work, spans }, [], false);
  }

  // Either mark may be null. A changed stretch counts as reviewed, so that no edit is ever dropped.
  /** @type {(work: Work, model: Mark[], old: Mark | null, mark: Mark | null, isBlind?: boolean) => Work} */
  function change(work, model, old, mark, isBlind = false) {
    const isArtefact = (row) => row.label === "artefact";
    const [gone, come] = [old, mark].map((row) => (row ? [{ onset: row.onset, end: row.end, label: row.label }] : []));
    const phases = (rows) => rows.filter((row) => !isArtefact(row));
    if (!isBlind) work = unblind(work, [...gone, ...come]);
    for (const row of phases([...gone, ...come])) work = isBlind ? acceptBlind(work, row) : accept(work, model, row);
    const artefacts = [...Spans.without(work.artefacts, gone.filter(isArtefact)), ...come.filter(isArtefact)];
    const kept = cutBy(work.marks, phases([...gone, ...come])).map((row) => (work.marks.includes(row) ? row : { ...row, person: true }));
    return {
      spans: work.spans,
      marks: Spans.sorted([...kept, ...phases(come).map((row) => ({ ...row, person: true }))]),
      artefacts: Spans.union(artefacts).map((row) => ({ ...row, label: "artefact" })),
    };
  }

  return { same, corrected, withSpans, accept, acceptBlind, change };
})();
