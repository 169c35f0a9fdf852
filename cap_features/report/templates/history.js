// The work with its undo and redo, kept in the browser after every change.
/** @param {Night} night @param {() => void} onChange */
function workHistory(night, onChange) {
  "use strict";
  const key = `cap-features ${night.ids[0]} ${location.pathname}`;
  const text = (work) => ReviewFile.write(work, night);
  const scored = text(night.work);
  const [past, future] = [[], []];
  /** @type {EditorState} */
  const state = { work: night.work, saved: scored, downloaded: null, seen: [], stretch: null, place: null };
  const self = { state, isStored: true, note: "", isUnsaved: () => text(state.work) !== state.saved };

  function load() {
    try {
      const stored = JSON.parse(localStorage.getItem(key));
      return stored && { ...stored, text: text(stored.work) };
    } catch {
      return null;
    }
  }

  function store() {
    try {
      localStorage.setItem(key, JSON.stringify({ ...state, scored }));
      self.isStored = true;
    } catch {
      self.isStored = false;
    }
  }

  function move(from, to) {
    if (!from.length) return false;
    to.push({ work: state.work, stretch: state.stretch });
    const { work, stretch } = from.pop();
    // Undoing neither starts nor ends blind scoring.
    Object.assign(state, { work, stretch: state.stretch && (stretch ?? state.stretch) });
    store();
    return true;
  }

  self.update = (changes) => {
    Object.assign(state, changes);
    store();
  };
  self.commit = (work) => {
    if (text(work) === text(state.work)) return;
    past.push({ work: state.work, stretch: state.stretch });
    future.length = 0;
    self.update({ work });
  };
  self.markSaved = () => self.update({ saved: text(state.work) });
  // A download may never arrive, so it does not count as saving.
  self.isDownloaded = () => text(state.work) === state.downloaded;
  self.undo = () => move(past, future);
  self.redo = () => move(future, past);

  const take = ({ work, saved, downloaded, seen, stretch, place }) => Object.assign(state, { work, saved, downloaded, seen, stretch, place });
  const stored = load();
  if (stored) {
    const isSuperseded = stored.scored !== scored && stored.text === stored.saved;
    take(stored.scored === scored ? stored : { ...stored, work: isSuperseded ? night.work : stored.work, saved: scored });
    if (stored.text !== scored && stored.text !== stored.scored) {
      past.push({ work: isSuperseded ? stored.work : night.work, stretch: null });
      self.note = isSuperseded
        ? "The night was scored with another review than you last saved here. Undo brings yours back."
        : "Your earlier work was restored from this browser.";
    }
  }
  addEventListener("storage", (event) => {
    const other = event.key === key && load();
    if (!other) return;
    if (other.text !== text(state.work)) past.push({ work: state.work, stretch: state.stretch });
    take(other);
    onChange();
  });
  addEventListener("beforeunload", (event) => {
    if (self.isUnsaved() && !(self.isStored && self.isDownloaded())) event.preventDefault();
  });
  return self;
}
