// Versions of a person's work, and which of them contains which. As _lineage.py.
const Lineage = (() => {
  "use strict";

  function crc32(text) {
    let sum = ~0;
    for (let at = 0; at < text.length; at++) {
      sum ^= text.charCodeAt(at);
      for (let bit = 0; bit < 8; bit++) sum = (sum >>> 1) ^ (sum & 1 ? 0xedb88320 : 0);
    }
    return (~sum >>> 0).toString(16).padStart(8, "0");
  }

  // To the four decimals that a file keeps.
  const ticks = (seconds) => Math.round(Number(seconds.toFixed(4)) * 1e4);
  const line = (row, words) => `${ticks(row.onset)} ${ticks(Spans.length(row))} ${words}`;

  /** @type {(work: Work) => string[]} */
  const lines = (work) => [
    ...work.marks.map((mark) => line(mark, `${mark.label} ${mark.person ? "person" : "model"}`)),
    ...work.artefacts.map((row) => line(row, "artefact")),
    ...work.spans.map((span) => line(span, span.blind ? "blind" : "corrected")),
  ];

  /** @type {(work: Work, ancestors: string[]) => string} */
  const idOf = (work, ancestors) => `v${crc32([...lines(work), ...ancestors].sort().join("\n"))}`;
  /** @type {(work: Work) => string} */
  const contentOf = (work) => idOf(work, []);

  /** @type {(work: Work, ancestors: string[], status?: FileStatus) => Version} */
  function ofFile(work, ancestors, status = "saved") {
    const id = idOf(work, ancestors);
    return { work, lineage: [...ancestors, id], file: { id, content: contentOf(work), status } };
  }

  /** @type {(version: Version) => boolean} */
  const isAsFiled = ({ work, file }) => file?.content === contentOf(work);

  // What a file of this version would name as its ancestors. Unchanged work gives the same file again.
  /** @type {(version: Version) => string[]} */
  const ancestorsOf = (version) => version.lineage.filter((id) => !(id === version.file?.id && isAsFiled(version))).sort();

  /** @type {(later: Version, earlier: Version) => boolean} */
  const grewFrom = (later, earlier) => later.lineage.includes(earlier.file?.id) && isAsFiled(earlier);

  // Whether the whole covers the part's spans, says the same within them, and calls none of its seen ones blind.
  /** @type {(whole: Work, part: Work) => boolean} */
  function holds(whole, part) {
    const spans = [...part.spans, ...part.artefacts];
    const said = (work) => Spans.within([...work.marks, ...work.artefacts], spans).map((row) => line(row, row.label)).sort().join();
    const blindInWhole = whole.spans.filter((span) => span.blind);
    const isHonest = !Spans.within(blindInWhole, part.spans.filter((span) => !span.blind)).length;
    return !Spans.without(part.spans, whole.spans).length && said(whole) === said(part) && isHonest;
  }

  /** @type {(whole: Version, part: Version) => boolean} */
  const contains = (whole, part) => grewFrom(whole, part) || (holds(whole.work, part.work) && !grewFrom(part, whole));

  /** @type {(version: Version, replaced: Version[]) => Version} */
  const replacing = (version, replaced) => ({ ...version, lineage: [...new Set([version, ...replaced].flatMap(({ lineage }) => lineage))] });

  // Keeps those that no other contains. Of equals, the first.
  /** @type {(versions: Version[]) => Version[]} */
  function distinct(versions) {
    let kept = [];
    for (const version of versions) {
      const holder = kept.findIndex((other) => contains(other, version));
      if (holder >= 0) {
        kept[holder] = replacing(kept[holder], [version]);
      } else {
        const held = kept.filter((other) => contains(version, other));
        kept = [...kept.filter((other) => !held.includes(other)), replacing(version, held)];
      }
    }
    return kept;
  }

  return { contentOf, ofFile, ancestorsOf, isAsFiled, contains, replacing, distinct };
})();
