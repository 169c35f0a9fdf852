// NAME_reviewed.tsv, as io/scorings/_reviews.py reads it.
const ReviewFile = (() => {
  "use strict";
  const LABELS = { a1: "A1", a2: "A2", a3: "A3", artefact: "artefact", artifact: "artefact", reviewed: "reviewed" };
  const BLIND = { yes: true, true: true, 1: true, no: false, false: false, 0: false, "": false, "n/a": false };
  // Three decimals could be taken for a thousands separator.
  const seconds = (value) => (Number.isInteger(value) ? String(value) : value.toFixed(4));

  // Work that was undone altogether still needs a row for its lineage.
  const NOTHING = { onset: 0, end: 0, label: "reviewed", person: true };

  /** @type {(work: Work, night: Night, ancestors: string[]) => string} */
  function write(work, night, ancestors) {
    const all = Spans.sorted([
      ...work.spans.map((span) => ({ ...span, label: "reviewed", person: true })),
      ...work.artefacts.map((row) => ({ ...row, person: true })),
      ...work.marks,
    ]);
    const rows = (all.length || !ancestors.length ? all : [NOTHING]).map((row, index) => [
      seconds(row.onset),
      seconds(Spans.length(row)),
      row.label,
      row.person ? "person" : "model",
      row.label !== "reviewed" ? "n/a" : "blind" in row && row.blind ? "yes" : "no",
      night.ids.join("-"),
      night.data,
      (!index && ancestors.join("-")) || "n/a",
    ]);
    return [["onset", "duration", "trial_type", "source", "blind", "night", "data", "lineage"], ...rows].map((cells) => `${cells.join("\t")}\n`).join("");
  }

  function table(text) {
    const lines = text.split(/\r\n?|\n/).map((line, index) => [line, index + 1]).filter(([line]) => /[^\s,;"]/.test(line));
    const header = lines[0]?.[0] ?? "";
    const mark = ["\t", ";", ","].find((candidate) => header.includes(candidate)) ?? "\t";
    const cell = new RegExp(`(?:^|${mark})(?:"((?:[^"]|"")*)"|([^${mark}]*))`, "g");
    const split = (line) => [...line.trimEnd().matchAll(cell)].map((match) => (match[1] ?? match[2]).trim().toLowerCase());
    const names = split(header);
    if (!["onset", "duration", "trial_type"].every((name) => names.includes(name))) throw Error("it lacks the columns onset, duration and trial_type");
    return lines.slice(1).map(([line, number]) => ({ ...Object.fromEntries(split(line).map((value, i) => [names[i], value])), number }));
  }

  /** @type {(rows: Record<string, string>[]) => string[]} */
  const ancestorsIn = (rows) => [...new Set(rows.flatMap((cells) => cells.lineage?.match(/\bv[0-9a-f]{8}\b/g) ?? []))];

  /** @type {(cells: Record<string, string>, night: Night) => Mark & ReviewedSpan} */
  function parse(cells, night) {
    const value = (text = "") => (/^\d+([.,]\d+)?$/.test(text) && !/^\d{1,3}[.,]\d{3}$/.test(text.replace(/[.,]000$/, "$&0")) ? Number(text.replace(",", ".")) : NaN);
    const [onset, duration] = [value(cells.onset), value(cells.duration)];
    const [label, blind] = [LABELS[cells.trial_type], BLIND[cells.blind ?? ""]];
    const isNothing = duration === 0 && label === "reviewed" && ancestorsIn([cells]).length;
    if (!(onset >= 0 && (duration > 0 || isNothing)) || typeof label !== "string" || typeof blind !== "boolean")
      throw Error(`line ${cells.number} needs plain seconds, and a trial_type of A1, A2, A3, artefact or reviewed`);
    if (onset + duration > night.duration + 1) throw Error(`line ${cells.number} lies after this recording's end`);
    if (!["", "n/a", undefined].includes(cells.night) && !cells.night.split("-").some((id) => night.ids.includes(id)))
      throw Error(`it was saved from the report of another night. If it is the same night, exported again with the same start, delete the file's night column and name it ${night.name}_reviewed.tsv`);
    return { onset, end: onset + duration, label, blind, person: !cells.source?.startsWith("model") };
  }

  // An edited table of events names no night, but most of its rows are still this night's marks.
  /** @type {(rows: Mark[], work: Work, model: Mark[]) => Work} */
  function differences(rows, work, model) {
    const shown = Review.corrected(work, model);
    const lacking = (these, those) => these.filter((row) => !those.some((other) => Review.same(row, other)));
    const [added, removed] = [lacking(rows, shown), lacking(shown, rows)];
    if (2 * added.length > rows.length || 2 * removed.length > shown.length)
      throw Error("it has no reviewed row, and is no edited copy of this report's events");
    for (const row of removed) work = Review.change(work, model, row, null);
    for (const row of added) work = Review.change(work, model, null, row);
    return work;
  }

  // A table of events is a change to the work, and has no ancestors. A review is a version of its own.
  /** @type {(text: string, fileName: string, night: Night, work: Work, model: Mark[]) => {work: Work, ancestors: string[] | null}} */
  function read(text, fileName, night, work, model) {
    const cells = table(text);
    const rows = cells.map((row) => parse(row, night)).filter(Spans.length);
    /** @type {(test: (label: string) => boolean) => typeof rows} */
    const of = (test) => rows.filter((row) => test(row.label));
    const [marks, spans] = [of((label) => label[0] === "A"), of((label) => label === "reviewed")];
    if (!spans.length && marks.length) return { work: differences(rows, work, model), ancestors: null };
    if (!cells.some((row) => row.night?.length > 3) && !fileName.startsWith(`${night.name}_reviewed`))
      throw Error(`it names no night. If it is this night's, name it ${night.name}_reviewed.tsv`);
    if (Spans.total(marks) > Spans.total(Spans.union(marks)) + Spans.TOLERANCE) throw Error("two of its A-phases overlap");
    if (marks.some((mark) => !spans.some((span) => Spans.meet(mark, span)))) throw Error("one of its A-phases lies in no reviewed span");
    const seen = spans.filter((span) => !span.blind);
    /** @type {Work} */
    const opened = {
      marks: Spans.sorted(marks.map(({ blind, ...mark }) => mark)),
      artefacts: Spans.union(of((label) => label === "artefact")).map((row) => ({ ...row, label: "artefact" })),
      spans: [],
    };
    const corrected = Review.withSpans(opened, seen, false);
    return { work: Review.withSpans(corrected, Spans.without(spans, seen), true), ancestors: ancestorsIn(cells) };
  }

  return { write, read };
})();
