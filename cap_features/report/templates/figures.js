// The headline figures and the overview, as the marks now stand.
/** @type {(night: Night, marks: Mark[], structure: Structure, work: Work) => void} */
function showFigures(night, marks, structure, work) {
  "use strict";
  const { rate, capTime, nremSeconds, sequences, cycles, phases } = structure;
  const shown = (value) => (Number.isFinite(value) ? value.toFixed(1) : "–");
  const hourly = (rows) => shown((3600 * rows.length) / nremSeconds);
  const of = (rows, label) => rows.filter((row) => row.label === label);
  const subtypes = ["A1", "A2", "A3"];
  const cards = [
    [`${shown(rate)} %`, night.isPartial && "of reviewed NREM time"],
    [`${Math.round(capTime / 60)} min`, `of ${Math.round(nremSeconds / 60)} min NREM`],
    [String(sequences.length), `${cycles} cycles`],
    [String(phases.length), `mean ${shown(Spans.total(phases) / phases.length)} s`],
    [`${hourly(phases)} /h`, `A1 / A2 / A3: ${subtypes.map((label) => hourly(of(phases, label))).join(" / ")}`],
  ];
  const isEdited = Lineage.contentOf(work) !== Lineage.contentOf(night.work);
  if (isEdited || document.body.classList.contains("edited"))
    cards.forEach(([value, detail], index) => {
      const card = document.querySelector(".cards").children[index];
      card.querySelector("strong").textContent = value;
      if (detail) card.querySelector("small").textContent = detail;
    });
  document.body.classList.toggle("edited", isEdited);

  const lanes = {
    CAP: sequences,
    ...Object.fromEntries(subtypes.map((label) => [label, of(marks, label)])),
    corrected: work.spans.filter((span) => !span.blind),
    blind: work.spans.filter((span) => span.blind),
    artefact: work.artefacts,
  };
  const scale = 1000 / night.duration;
  for (const path of document.querySelectorAll("#overview [data-lane]")) {
    const box = (row) => {
      const width = Math.max(Spans.length(row) * scale, 0.5).toFixed(1);
      return `M${(row.onset * scale).toFixed(1)} ${path.getAttribute("data-top")}v12h${width}v-12z`;
    };
    path.setAttribute("d", lanes[path.getAttribute("data-lane")].map(box).join(""));
  }
}
