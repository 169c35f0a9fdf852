// The choice between versions of the work, at the top of the page.
/** @type {(history: ReturnType<typeof workHistory>, onChoice: (index: number) => void) => void} */
function showVersions(history, onChoice) {
  "use strict";
  const minutes = (spans) => (Spans.total(spans) / 60).toFixed(1);

  /** @type {(version: Version, index: number) => HTMLElement} */
  function item(version, index) {
    const { marks, artefacts, spans } = version.work;
    const origin = history.isScored(version) ? "The night was scored with this one" : "Not in the night's results";
    const extent = `${minutes(spans)} min reviewed (${minutes(spans.filter((span) => span.blind))} blind)`;
    const own = `${marks.filter((mark) => mark.person).length} A-phases and ${artefacts.length} artefacts marked by hand`;
    const button = Object.assign(document.createElement("button"), { textContent: "Keep this version" });
    button.onclick = () => onChoice(index);
    const row = document.createElement("li");
    row.append(button, ` ${origin}${index ? "" : ", and shown now"}: ${extent}, ${own}.`);
    return row;
  }

  const versions = history.versions();
  const notice = document.getElementById("versions");
  notice.hidden = versions.length < 2;
  notice.querySelector("ul").replaceChildren(...(notice.hidden ? [] : versions.map(item)));
}
