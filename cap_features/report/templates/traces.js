// Drawing the further channels, each in a lane of its own below the EEG.
/** @param {Night} night */
function tracePainter(night) {
  "use strict";
  const PAGE_S = night.pageSize / night.rate;
  const places = new Map(night.pages.map((page, index) => [page, index]));
  const encoded = document.querySelectorAll("script.trace");
  const levels = Array.from({ length: 256 }, (_, code) => Math.sinh((code - 128) * night.step));

  // Only the pages in view are unpacked, so that a long night opens at once.
  /** @type {(number: number, text: string, view: View) => [time: number, value: number | null][]} */
  function points(number, text, view) {
    const { rate, knee, middles } = night.traces[number];
    const size = PAGE_S * rate; // a multiple of 3, so each page is whole in base 64
    /** @type {[number, number | null][]} */
    const found = [];
    for (let page = Math.floor(view.start / PAGE_S); page * PAGE_S <= view.start + view.span; page++) {
      const place = places.get(page);
      const bytes = place === undefined ? "\0" : atob(text.substr((place * size * 4) / 3, (size * 4) / 3));
      for (let sample = 0; sample < bytes.length; sample++) {
        const time = page * PAGE_S + sample / rate;
        const code = bytes.charCodeAt(sample);
        if (time >= view.start - 1 / rate && time <= view.start + view.span + 1 / rate) found.push([time, code ? middles[place] + knee * levels[code] : null]);
      }
    }
    return found;
  }

  const texts = [...encoded].map((script) => script.textContent);
  const rounded = (value) => Number(value.toPrecision(1));

  /** @type {(pen: CanvasRenderingContext2D, view: View, width: number, top: number, lane: number) => void} */
  return (pen, view, width, top, lane) => {
    night.traces.forEach(({ name, unit, range }, number) => {
      const shown = points(number, texts[number], view);
      const values = shown.map(([, value]) => value).filter((value) => value !== null).sort((a, b) => a - b);
      const middle = values[values.length >> 1];
      const centre = top + lane * (number + 0.5);
      // Only voltages follow the EEG's polarity: a fall in oxygen must go down.
      const perUnit = (lane * view.traceGain) / range / 2;
      const sign = unit === "µV" && view.negativeUp ? 1 : -1;
      pen.beginPath();
      let drawing = false;
      for (const [time, value] of shown) {
        const height = Math.max(-lane, Math.min(lane, sign * (value - middle) * perUnit));
        if (value !== null) pen[drawing ? "lineTo" : "moveTo"](((time - view.start) / view.span) * width, centre + height);
        drawing = value !== null;
      }
      pen.stroke();
      const bar = rounded(lane / 2 / perUnit);
      pen.fillRect(width - 8, centre + lane / 2 - 4, 2, -bar * perUnit);
      pen.textAlign = "right";
      pen.fillText(`${bar} ${unit}`, width - 12, centre + lane / 2 - 4);
      pen.textAlign = "left";
      pen.fillText(name, 4, centre - lane / 2 + 12);
    });
  };
}
