// Drawing a page of EEG with its marks.
/** @param {HTMLCanvasElement} canvas @param {Night} night @param {string} bytes */
function eegPainter(canvas, night, bytes) {
  "use strict";
  const TRACE_SHARE = 60 / 130; // of a scored lead's height
  const paintTraces = tracePainter(night);
  const levels = Array.from({ length: 256 }, (_, code) => night.knee * Math.sinh((code - 128) * night.step));
  const pageOffsets = new Map(night.pages.map((page, index) => [page, index * night.pageSize]));
  // An event without a duration is drawn half a second long.
  const events = Spans.fromRows(night.events).map((row) => ({ ...row, end: Math.max(row.end, row.onset + 0.5) }));
  const kinds = [...new Set(events.map((row) => row.label))].sort();
  const style = getComputedStyle(document.body);
  const colour = (name) => style.getPropertyValue(`--${name}`);
  const clock = (seconds) => new Date((night.clock + seconds) * 1000).toISOString().slice(11, 19);

  function microvolts(lead, sample) {
    const offset = pageOffsets.get(Math.floor(sample / night.pageSize));
    const code = offset === undefined ? 0 : bytes.charCodeAt(lead * night.pages.length * night.pageSize + offset + (sample % night.pageSize));
    return code ? levels[code] : null;
  }

  /** @type {(view: View, scene: Scene) => void} */
  function paint(view, scene) {
    const { clientWidth: width, clientHeight: height } = canvas;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    const page = { onset: view.start, end: view.start + view.span };
    const x = (time) => ((time - view.start) / view.span) * width;
    const [top, bottom] = [38, height - (night.expert ? 46 : 28) - 17 * kinds.length];
    const lane = (bottom - top) / (night.leads.length + TRACE_SHARE * night.traces.length);
    const eegBottom = top + lane * night.leads.length;
    const y = (value, lead = 0) => top + lane * (lead + 0.5 + ((view.negativeUp ? 1 : -1) * value) / view.range / 2);

    function bars(rows, from, to, fill, opacity, text) {
      for (const row of rows.filter((row) => Spans.meet(row, page))) {
        const [left, right] = [Math.max(x(row.onset), 0), Math.min(x(row.end), width + 1)];
        pen.fillStyle = colour(fill || row.label);
        pen.globalAlpha = opacity;
        pen.fillRect(left, from, right - left - 1, to - from);
        pen.globalAlpha = 1;
        pen.fillStyle = opacity > 0.5 ? "#fff" : colour("ink");
        const words = text?.(row) ?? "";
        pen.fillText(pen.measureText(words).width + 5 < right - left ? words : words.slice(0, 2), left + 3, from + 12);
      }
    }
    bars(scene.stages, 0, 16, "soft", 0.15, (row) => row.label);
    bars(scene.sequences, 17, 21, "CAP", 1);
    bars(scene.marks, 22, top, null, 1, (row) => (row.person && !night.isModels ? row.label : `${row.label} ${row.person ? "person" : "model"}`));
    bars(scene.marks, top, bottom, null, 0.13);
    bars(scene.excluded, top, bottom, "soft", 0.25, (row) => row.label);
    bars(scene.outside, 22, bottom, "soft", 0.12);
    for (const blind of [false, true]) bars(scene.spans.filter((span) => span.blind === blind), bottom + 2, bottom + 8, blind ? "blind" : "corrected", 1);
    bars(scene.expert, bottom + 10, bottom + 26, null, 1, (row) => `${row.label} ${night.expertName}`);
    kinds.forEach((kind, index) => {
      const from = height - 18 - 17 * (kinds.length - index);
      const own = scene.hasEvents ? events.filter((row) => row.label === kind && Spans.meet(row, page)) : [];
      bars(own, from + 1, from + 16, null, 0.35);
      for (const row of own) pen.fillText(kind.replace("_", " "), Math.max(x(row.onset), 0) + 3, from + 13);
    });

    const labelled = view.span > 30 ? view.span / 6 : 5;
    for (let time = Math.ceil(view.start); time < page.end; time++) {
      pen.fillStyle = colour(time % labelled ? "grid" : "rule");
      pen.fillRect(Math.round(x(time)), top, 1, bottom - top);
      pen.fillStyle = colour("soft");
      if (time % labelled === 0 && x(time) < width - 56) pen.fillText(clock(time), x(time) + 2, height - 5);
    }

    pen.lineWidth = 2;
    pen.strokeStyle = pen.fillStyle = colour("cursor");
    if (scene.selected) pen.strokeRect(x(scene.selected.onset), 22, x(scene.selected.end) - x(scene.selected.onset), bottom - 22);
    pen.fillRect(x(view.cursor) - 1, bottom - 14, 2, 24);

    pen.beginPath();
    pen.rect(0, top, width, bottom - top);
    pen.clip();
    pen.strokeStyle = pen.fillStyle = colour("ink");
    pen.lineWidth = 0.8;
    night.leads.forEach((name, lead) => {
      pen.beginPath();
      let drawing = false;
      for (let sample = Math.floor(view.start * night.rate); sample <= page.end * night.rate; sample++) {
        const value = microvolts(lead, sample);
        if (value !== null) pen[drawing ? "lineTo" : "moveTo"](x(sample / night.rate), y(value, lead));
        drawing = value !== null;
      }
      pen.stroke();
      pen.fillText(name, 4, top + lane * lead + 28);
    });
    pen.strokeStyle = pen.fillStyle = colour("trace");
    paintTraces(pen, view, width, eegBottom, TRACE_SHARE * lane);
    pen.fillStyle = colour("ink");
    pen.fillRect(width - 8, eegBottom - 4, 2, -lane / 4);
    pen.textAlign = "right";
    pen.fillText(`${view.range / 2} µV`, width - 12, eegBottom - 6);
  }

  return { paint, clock };
}
