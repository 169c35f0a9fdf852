// The work with its undo and redo, kept in the browser after every change.
// Another version of it, in the report, a tab or a file, is either contained in it or kept as a rival.
/** @param {Night} night @param {() => void} onChange */
function workHistory(night, onChange) {
  "use strict";
  const kept = shelf(`cap-features ${night.ids[0]} ${location.pathname}`);
  const NO_WORK = Lineage.contentOf({ marks: [], artefacts: [], spans: [] });
  /** @type {Version} */
  const scored = night.lineage ? Lineage.ofFile(night.work, night.lineage) : { work: night.work, lineage: [], file: null };
  /** @type {EditorState} */
  const state = { ...scored, rivals: [], stretch: null };
  // Each step has the parts of the state that it puts back.
  /** @type {Partial<EditorState>[]} */
  const past = [];
  /** @type {Partial<EditorState>[]} */
  const future = [];
  let isStored = true;

  /** @type {(source: Partial<Version>) => Version} */
  const versionIn = ({ work, lineage = [], file = null }) => ({ work, lineage, file });
  const versions = () => [versionIn(state), ...state.rivals];
  /** @type {(version: Version) => boolean} */
  const isScored = ({ work }) => Lineage.contentOf(work) === Lineage.contentOf(night.work);
  /** @type {(version: Version) => FileStatus} */
  function statusOf(version) {
    if (version.file) return Lineage.isAsFiled(version) ? version.file.status : "unsaved";
    return Lineage.contentOf(version.work) === NO_WORK && !version.lineage.length ? "saved" : "unsaved";
  }

  /** @type {(ordered: Version[]) => Partial<EditorState>} */
  const showing = ([first, ...rivals]) => ({ ...first, rivals });

  function forgetSteps() {
    past.length = 0;
    future.length = 0;
  }

  // Takes what the browser holds. It grew from this tab's work, unless that is named in `own`.
  /** @type {(own: Version[]) => void} */
  function takeStored(own) {
    const stored = kept.read();
    const theirs = stored?.work ? [versionIn(stored), ...(stored.rivals ?? [])] : versions();
    // The report vouches for the file that it was scored with, unless a failed save has emptied that since.
    const emptied = theirs.filter(({ file }) => file?.status === "unsaved");
    const distinct = Lineage.distinct([...own, ...emptied, scored, ...theirs]);
    const shown = own.length ? distinct[0] : (distinct.find((version) => Lineage.contains(version, scored)) ?? distinct[0]);
    Object.assign(state, showing([shown, ...distinct.filter((version) => version !== shown)]));
    if (stored?.work && !own.length) state.stretch = stored.stretch ?? null;
    forgetSteps();
  }

  function follow() {
    if (!kept.wasChangedElsewhere()) return;
    takeStored(isStored ? [] : versions());
    onChange();
  }

  /** @type {(changes: Partial<EditorState>) => void} */
  function update(changes) {
    Object.assign(state, changes);
    if (kept.wasChangedElsewhere()) takeStored(versions());
    isStored = kept.write(state);
  }

  /** @type {(step: Partial<EditorState>) => Partial<EditorState>} */
  const reverseOf = (step) => Object.fromEntries(Object.keys(step).map((key) => [key, state[key]]));

  /** @type {(step: Partial<EditorState>) => void} */
  function take(step) {
    past.push(reverseOf(step));
    future.length = 0;
    update(step);
  }

  function move(from, to) {
    const step = from.pop();
    if (!step) return false;
    to.push(reverseOf(step));
    update(step);
    return true;
  }

  /** @type {(work: Work) => void} */
  function commit(work) {
    if (Lineage.contentOf(work) !== Lineage.contentOf(state.work)) take({ work, stretch: state.stretch });
  }

  // No step leads into or out of blind scoring: undoing there would be correcting with the model in view.
  /** @type {(stretch: Span | null) => void} */
  function setStretch(stretch) {
    if (Boolean(stretch) !== Boolean(state.stretch)) forgetSteps();
    update({ stretch });
  }

  /** @type {(version: Version) => void} */
  function open(version) {
    const others = versions().filter((other) => !Lineage.contains(version, other));
    const held = versions().filter((other) => Lineage.contains(version, other));
    take(showing([Lineage.replacing(version, held), ...others]));
  }

  /** @type {(index: number) => void} */
  function choose(index) {
    const chosen = Lineage.replacing(versions()[index], versions());
    // Its file, if it has one, does not say yet that it replaces the others.
    take(showing([isScored(chosen) ? chosen : { ...chosen, file: null }]));
  }

  /** @type {(filed: Version) => void} */
  function noteFile(filed) {
    const isThere = filed.file.id === state.file?.id && state.file.status === "saved";
    if (isThere && filed.file.status === "downloaded") return;
    // While the dialog was open, another tab may have gone on from another version.
    if (!Lineage.ancestorsOf(filed).every((id) => state.lineage.includes(id))) return;
    update({ file: filed.file, lineage: Lineage.replacing(state, [filed]).lineage });
  }

  takeStored([]);
  // A tab that was frozen, or in the back-and-forward cache, has missed the storage events.
  for (const type of ["storage", "pageshow", "focus"]) addEventListener(type, follow);
  addEventListener("beforeunload", (event) => {
    const isSafe = (status) => status === "saved" || (status === "downloaded" && isStored);
    if (!versions().map(statusOf).every(isSafe)) event.preventDefault();
  });
  return {
    state,
    versions,
    isScored,
    status: () => statusOf(state),
    isStored: () => isStored,
    follow,
    commit,
    setStretch,
    forgetSteps,
    open,
    choose,
    noteFile,
    undo: () => move(past, future),
    redo: () => move(future, past),
  };
}
