// Saving the work to a file, and opening one. Each returns what to tell the reviewer.
/** @param {Night} night @param {ReturnType<typeof workHistory>} history */
function workFiles(night, history) {
  "use strict";
  const TSV = "text/tab-separated-values";
  // A browser that cannot show its save dialog reports it as cancelled, sooner than a person could.
  const QUICKEST_CANCEL_MS = 400;
  const NEXT = "in the output folder or beside the recording, and run cap-features score again.";
  const { state } = history;

  async function save() {
    const name = `${night.name}_reviewed.tsv`;
    const { work } = state;
    const ancestors = Lineage.ancestorsOf(state);
    const text = ReviewFile.write(work, night, ancestors);
    /** @type {(status: FileStatus) => void} */
    const note = (status) => history.noteFile(Lineage.ofFile(work, ancestors, status));
    const asked = performance.now();
    let file;
    try {
      file = await showSaveFilePicker({ id: "reviews", suggestedName: name, types: [{ description: "Review", accept: { [TSV]: [".tsv"] } }] });
      const stream = await file.createWritable();
      await stream.write(text);
      await stream.close();
      note("saved");
      return `Saved as ${file.name}. Keep it ${NEXT}`;
    } catch (error) {
      if (file) {
        note("unsaved"); // choosing a file empties it
        return `Not saved: ${file.name} could not be written (${error.message}). Save it somewhere else.`;
      }
      if (error.name === "AbortError" && performance.now() - asked > QUICKEST_CANCEL_MS) return "Not saved: the dialog was cancelled.";
      Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(new Blob([text], { type: TSV })) }).click();
      note("downloaded");
      return `A download of ${name} was started. Check that it arrived, put it ${NEXT}`;
    }
  }

  /** @type {(file: File) => Promise<string>} */
  async function open(file) {
    try {
      const bytes = new Uint8Array(await file.arrayBuffer());
      const text = new TextDecoder({ 255: "utf-16le", 254: "utf-16be" }[bytes[0]] ?? "utf-8").decode(bytes);
      history.follow();
      const { work, ancestors } = ReviewFile.read(text, file.name, night, state.work, night.marks);
      if (ancestors) history.open(Lineage.ofFile(work, ancestors));
      else history.commit(work);
      return `${file.name} was opened.`;
    } catch (error) {
      return `${file.name} was not opened: ${error.message}.`;
    }
  }

  return { save, open };
}
