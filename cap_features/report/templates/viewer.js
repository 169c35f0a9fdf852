(() => {
  "use strict";
  const element = (id) => document.getElementById(id);
  const night = JSON.parse(element("night").textContent);
  const bytes = atob(element("samples").textContent);
  const levels = Array.from({ length: 256 }, (_, code) => night.knee * Math.sinh((code - 128) * night.step));
  const pageOffsets = new Map(night.pages.map((page, index) => [page, index * night.pageSize]));
  const colour = (name) => getComputedStyle(document.body).getPropertyValue("--" + name);
  const canvas = element("eeg");
  const view = { start: 0, span: 60, range: night.range, phase: -1 };

  function microvolts(lead, sample) {
    const offset = pageOffsets.get(Math.floor(sample / night.pageSize));
    const code = offset === undefined ? 0 : bytes.charCodeAt(lead * night.pages.length * night.pageSize + offset + (sample % night.pageSize));
    return code ? levels[code] : null;
  }

  const clock = (seconds) => new Date((night.clock + seconds) * 1000).toISOString().slice(11, 19);
  const visible = (rows) => rows.filter(([onset, length]) => onset + length > view.start && onset < view.start + view.span);

  function draw() {
    const { clientWidth: width, clientHeight: height } = canvas;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    const x = (time) => ((time - view.start) / view.span) * width;
    const [top, bottom] = [38, height - (night.expert ? 38 : 20)];
    const lane = (bottom - top) / night.leads.length;
    const y = (value, lead = 0) => top + lane * (lead + 0.5 - value / view.range / 2);

    function bars(rows, from, to, fill, opacity, text) {
      for (const [onset, length, label] of visible(rows)) {
        pen.fillStyle = colour(fill || label);
        pen.globalAlpha = opacity;
        pen.fillRect(x(onset), from, x(onset + length) - x(onset) - 1, to - from);
        pen.globalAlpha = 1;
        pen.fillStyle = opacity > 0.5 ? "#fff" : colour("ink");
        if (text) pen.fillText(text(label), Math.max(x(onset), 0) + 3, from + 12);
      }
    }
    bars(night.stages, 0, 16, "soft", 0.15, (label) => label);
    bars(night.sequences, 17, 21, "CAP", 1);
    bars(night.phases, 22, top, null, 1, (label) => label);
    bars(night.phases, top, bottom, null, 0.13);
    bars(night.excluded, top, bottom, "soft", 0.25, (label) => "Excluded: " + label);
    bars(night.expert || [], bottom + 2, bottom + 18, null, 1, (label) => label + " " + night.expertName);

    const tick = view.span / 6 < 5 ? 2 : view.span / 6;
    for (let time = Math.ceil(view.start / tick) * tick; time < view.start + view.span; time += tick) {
      pen.fillStyle = colour("line");
      pen.fillRect(x(time), top, 1, bottom - top);
      pen.fillStyle = colour("soft");
      pen.fillText(clock(time), x(time) + 2, height - 5);
    }

    pen.beginPath();
    pen.rect(0, top, width, bottom - top);
    pen.clip();
    pen.strokeStyle = pen.fillStyle = colour("ink");
    pen.lineWidth = 0.8;
    night.leads.forEach((name, lead) => {
      pen.beginPath();
      let drawing = false;
      for (let sample = Math.floor(view.start * night.rate); sample <= (view.start + view.span) * night.rate; sample++) {
        const value = microvolts(lead, sample);
        if (value !== null) pen[drawing ? "lineTo" : "moveTo"](x(sample / night.rate), y(value, lead));
        drawing = value !== null;
      }
      pen.stroke();
      if (night.leads.length > 1) pen.fillText(name, 4, top + lane * lead + 14);
    });
    const scale = Number((view.range / 2).toPrecision(1));
    pen.fillRect(width - 8, bottom - 4, 2, y(scale) - y(0));
    pen.textAlign = "right";
    pen.fillText(scale + " µV", width - 12, bottom - 6);

    element("cursor").setAttribute("x", (1000 * (view.start + view.span / 2)) / night.duration - 1);
    element("position").textContent = `${clock(view.start)} to ${clock(view.start + view.span)}`;
    canvas.dataset.start = view.start;
  }

  function centre(time, phase = -1) {
    view.start = Math.max(0, Math.min(time - view.span / 2, night.duration - view.span));
    view.phase = element("phase").selectedIndex = phase;
    draw();
  }

  const middle = ([onset, length]) => onset + length / 2;
  const here = () => view.start + view.span / 2;

  function showPhase(index) {
    if (night.phases[index]) centre(middle(night.phases[index]), index);
  }

  function step(direction) {
    if (view.phase >= 0) return showPhase(view.phase + direction);
    const passed = night.phases.filter((phase) => middle(phase) <= here()).length;
    showPhase(direction > 0 ? passed : passed - 1);
  }

  function zoom(factor) {
    view.range *= factor;
    draw();
  }

  const keys = {
    n: () => step(1),
    p: () => step(-1),
    arrowright: () => centre(here() + view.span / 2),
    arrowleft: () => centre(here() - view.span / 2),
    "+": () => zoom(2 / 3),
    "=": () => zoom(2 / 3),
    "-": () => zoom(3 / 2),
  };
  addEventListener("keydown", (event) => {
    const action = keys[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
  addEventListener("resize", draw);
  night.phases.forEach(([onset, length, label], index) =>
    element("phase").add(new Option(`${index + 1} of ${night.phases.length}: ${label} at ${clock(onset)}, ${length} s`)),
  );
  element("phase").onchange = (event) => showPhase(event.target.selectedIndex);
  element("next").onclick = () => step(1);
  element("previous").onclick = () => step(-1);
  element("span").onchange = (event) => {
    const time = here();
    view.span = Number(event.target.value);
    centre(time, view.phase);
  };
  element("overview").onclick = (event) => {
    const box = element("overview").querySelector("image").getBoundingClientRect();
    centre(((event.clientX - box.left) / box.width) * night.duration);
  };
  draw();
  showPhase(0);
})();
