// The editor's controls: what the mouse and the keys do.
(() => {
  "use strict";
  /** @type {<Id extends string>(id: Id) => EditorElements[Id]} */
  const element = (id) => document.getElementById(id);
  /** @type {Night} */
  const night = JSON.parse(element("night").textContent);
  const canvas = element("eeg");
  const { paint, clock } = eegPainter(canvas, night, atob(element("samples").textContent));
  const [stages, unusable, expert] = [night.stages, night.excluded, night.expert ?? []].map(Spans.fromRows);
  const [wholeStages, leftOut] = [night.wholeStages, night.leftOut].map(Spans.fromRows);
  const RANGES = [-3, -2, -1, 0, 1, 2, 3, 4, 5].flatMap((power) => [1, 1.5, 2, 3, 4, 6].map((step) => Number(`${step}e${power}`)));
  const [NEW_MARK_S, GRIP_PX] = [5, 6];
  const view = { start: 0, span: 60, range: RANGES.find((range) => range >= 0.7 * night.range) ?? RANGES.at(-1), traceGain: 1, negativeUp: true, cursor: 0 };
  const history = workHistory(night, () => refresh());
  const { state } = history;
  const sight = sightRecord(night, () => state.stretch && history.forgetSteps());
  const files = workFiles(night, history);
  const bookmark = shelf(`cap-features place ${night.ids[0]} ${location.pathname}`);
  let nrem = []; // all of the night's, even where it is marked only in part
  let [marks, structure, selected, doubted, drag, subtype] = [[], null, null, null, null, "A1"];

  const page = () => ({ onset: Math.ceil(view.start), end: Math.min(Math.floor(view.start + view.span), night.duration) });
  const middle = (row) => (row.onset + row.end) / 2;
  const here = () => view.start + view.span / 2;
  const model = () => (state.stretch ? [] : night.marks);
  const editable = () => [...state.work.artefacts, ...marks];
  const markAt = (time) => editable().find((row) => row.onset <= time && time <= row.end);
  const unreviewed = () => Spans.without(nrem, state.work.spans).filter((row) => Spans.length(row) >= 1);
  const say = (text) => element("message").replaceChildren(text);

  function draw() {
    const isBlind = Boolean(state.stretch);
    if (selected && !Spans.meet(selected, { onset: view.start, end: view.start + view.span })) selected = null;
    const dragged = drag?.mark ? [drag.mark] : [];
    const shown = [...editable().filter((row) => !drag?.mark || row !== drag.old), ...dragged];
    document.body.classList.toggle("blind", isBlind);
    paint(view, {
      stages,
      marks: shown.filter((row) => row.label !== "artefact"),
      excluded: [...unusable, ...shown.filter((row) => row.label === "artefact")],
      sequences: isBlind ? [] : structure.sequences,
      expert: isBlind ? [] : expert,
      hasEvents: !isBlind,
      spans: state.work.spans,
      outside: isBlind ? Spans.without([{ onset: 0, end: night.duration }], [state.stretch]) : [],
      selected: drag?.mark ?? selected,
    });
    if (!isBlind) sight.note({ onset: view.start, end: view.start + view.span });

    const share = (100 * Spans.total(Spans.within(nrem, state.work.spans))) / Spans.total(nrem) || 0;
    const blindMinutes = Spans.total(state.work.spans.filter((span) => span.blind)) / 60;
    const rate = isBlind ? "Scoring blind" : `CAP rate ${structure.rate?.toFixed(1) ?? "–"} %${night.isPartial ? " in the reviewed spans" : ""}`;
    element("progress").textContent = `${rate}; ${share.toFixed(1)} % of NREM reviewed, ${blindMinutes.toFixed(0)} min blind`;
    element("position").textContent = `${clock(view.start)} to ${clock(view.start + view.span)}, ±${view.range} µV`;
    const unsaved = { saved: "", downloaded: "Download started: check the file", unsaved: "Not saved to a file yet" }[history.status()];
    element("unsaved").textContent = unsaved && unsaved + (history.isStored() ? "" : "; this browser cannot keep your work");
    element("polarity").textContent = view.negativeUp ? "Negative up" : "Positive up";
    element("blind").setAttribute("aria-pressed", String(isBlind));
    element("phase").selectedIndex = marks.indexOf(selected);
    element("cursor").setAttribute("x", String((1000 * here()) / night.duration - 1));
    canvas.dataset.start = String(view.start);
  }

  function refresh(wanted = selected) {
    const all = Review.corrected(state.work, night.marks);
    const structureIn = (parts) => Rules.structure(parts, all, [...leftOut, ...state.work.artefacts], night.rules);
    structure = structureIn(wholeStages);
    nrem = structure.nrem;
    if (night.isPartial) structure = structureIn(Spans.within(wholeStages, [...Spans.fromRows(night.sought), ...state.work.spans]));
    const blindSpans = [state.stretch, ...state.work.spans.filter((span) => span.blind)];
    marks = state.stretch ? Review.corrected(state.work, []).filter((mark) => blindSpans.some((span) => Spans.meet(mark, span))) : all;
    selected = (wanted && (editable().find((row) => Review.same(row, wanted)) ?? markAt(middle(wanted)))) ?? null;
    const title = (row, index) => `${index + 1} of ${marks.length}: ${row.label} at ${clock(row.onset)}, ${+Spans.length(row).toFixed(2)} s`;
    element("phase").replaceChildren(...marks.map((row, index) => new Option(title(row, index))));
    showFigures(night, all, structure, state.work);
    showVersions(history, choose);
    draw();
  }

  function moveTo(time) {
    view.start = Math.max(0, Math.min(time - view.span / 2, night.duration - view.span));
    view.cursor = Math.max(0, Math.min(Math.round(time), night.duration));
  }

  function centre(time, mark = null) {
    moveTo(time);
    selected = mark;
    draw();
  }

  const show = (mark) => mark && centre(middle(mark), mark);
  const openAt = (time) => centre(time + view.span / 2);

  function step(direction) {
    if (marks.includes(selected)) return show(marks[marks.indexOf(selected) + direction]);
    const passed = marks.filter((mark) => middle(mark) <= here()).length;
    show(marks[direction > 0 ? passed : passed - 1]);
  }

  function leastCertain() {
    if (state.stretch || !night.isModels) return;
    const open = marks.filter((mark) => !state.work.spans.some((span) => Spans.meet(span, mark)));
    open.sort((a, b) => (a.confidence ?? 1) - (b.confidence ?? 1));
    element("order").value = "doubt";
    if (!open.length) return say("Every mark has been reviewed.");
    doubted = open[selected === doubted ? (open.indexOf(selected) + 1) % open.length : 0];
    show(doubted);
    say(`${open.length} marks are left. The model's score for this one is ${selected.confidence ?? "unknown"}.`);
  }

  /** @type {(old: Mark | null, mark: Mark | null) => void} */
  function change(old, mark) {
    const rows = [old, mark].filter(Boolean);
    if (state.stretch && !rows.every((row) => Spans.meet(row, state.stretch))) return say("While blind, mark only the unshaded stretch.");
    const isPhase = mark && mark.label !== "artefact";
    if (mark && (Spans.length(mark) < (isPhase ? Rules.SHORTEST : 1) || (isPhase && Spans.length(mark) > Rules.LONGEST)))
      return say("An A-phase lasts from 2 to 60 s, and an artefact 1 s or more.");
    if (old && mark && Review.same(old, mark)) return;
    const isBlind = Boolean(state.stretch) && sight.areUnseen(rows, state.work);
    const wasBlind = state.work.spans.some((span) => span.blind && rows.some((row) => Spans.meet(span, row)));
    history.commit(Review.change(state.work, model(), old, mark, isBlind));
    refresh(mark);
    if (wasBlind && !isBlind) say("This stretch was changed in view of the earlier marks, and is no longer blind.");
    else if (isPhase && !nrem.some((row) => Spans.meet(row, mark))) say("This mark lies outside usable NREM sleep.");
  }

  const atCursor = (label) => {
    const onset = Math.min(view.cursor, night.duration - NEW_MARK_S);
    change(null, { onset, end: onset + NEW_MARK_S, label });
  };
  const alter = (changes) => (selected ? change(selected, changes && { ...selected, ...changes }) : say("First select a mark: click it, or press N."));
  const classify = (label) => {
    subtype = label;
    if (selected) alter({ label });
    else say(`New marks will be ${label}.`);
  };

  function moveCursor(seconds) {
    const [cursor, kept] = [Math.max(0, Math.min(view.cursor + seconds, night.duration)), selected];
    if (cursor < view.start || cursor > view.start + view.span) centre(cursor);
    view.cursor = cursor;
    selected = kept && Spans.meet(kept, page()) ? kept : (markAt(cursor) ?? null);
  }

  function offerStretch() {
    const stretch = sight.freshStretch(unreviewed(), state.work);
    if (!stretch) return say(`No NREM sleep is left that you have not seen.${state.stretch ? " Press B to stop scoring blind." : ""}`);
    history.setStretch(stretch);
    refresh(null);
    openAt(stretch.onset);
    say(`A random ${Spans.length(stretch) / 60} min of NREM sleep. Mark every A-phase, and accept each page.`);
  }

  function toggleBlind() {
    if (!state.stretch) return night.isPartial || offerStretch();
    history.setStretch(null);
    refresh(null);
  }

  const blindRest = () => Spans.without([state.stretch], state.work.spans);

  function accept() {
    const [{ stretch, work }, seen] = [state, page()];
    if (stretch) {
      for (const part of Spans.within([seen], [stretch])) {
        history.commit(sight.areUnseen([part], work) ? Review.acceptBlind(work, part) : Review.accept(work, [], part));
      }
      refresh(null);
      return blindRest().length ? openAt(blindRest()[0].onset) : offerStretch();
    }
    history.commit(Review.accept(work, night.marks, seen));
    refresh(null);
    if (element("order").value === "doubt") return leastCertain();
    const next = Spans.without(unreviewed(), [{ onset: 0, end: seen.end }])[0] ?? unreviewed()[0];
    if (!next) return say("All NREM sleep has been reviewed. Save your work.");
    // A mark that ran over the page's edge was accepted whole, so its end is shown too.
    openAt(next.onset > seen.end && next.onset - seen.end < view.span / 2 ? seen.end : next.onset);
  }

  function travel(move) {
    const before = state.work;
    if (!move()) return;
    const differing = (key) => [...Spans.without(before[key], state.work[key]), ...Spans.without(state.work[key], before[key])];
    const changed = [...before.marks.filter((row) => !state.work.marks.includes(row)), ...["marks", "artefacts", "spans"].flatMap(differing)];
    if (changed.length && !changed.some((row) => Spans.meet(row, page()))) moveTo(Spans.sorted(changed)[0].onset + view.span / 2);
    refresh(null);
  }

  async function save() {
    const said = await files.save();
    const isHalfDone = state.stretch && blindRest().length && Spans.within(state.work.spans, [state.stretch]).length;
    refresh();
    say(said + (isHalfDone ? " This stretch has pages left to accept." : ""));
  }

  async function open(file) {
    const said = await files.open(file);
    refresh(null);
    say(said);
  }

  function choose(index) {
    history.choose(index);
    refresh(null);
    say("That version was kept. Undo brings the choice back.");
  }

  function setSpan(span) {
    const time = here();
    view.span = span;
    element("span").value = String(span);
    centre(time, selected);
  }

  function zoom(steps) {
    const range = RANGES[RANGES.indexOf(view.range) + steps] ?? view.range;
    view.traceGain *= view.range / range;
    view.range = range;
  }

  const actions = {
    next: () => step(1),
    previous: () => step(-1),
    later: () => centre(here() + view.span / 2),
    earlier: () => centre(here() - view.span / 2),
    right: () => moveCursor(1),
    left: () => moveCursor(-1),
    larger: () => zoom(-1),
    smaller: () => zoom(1),
    window: () => setSpan(view.span === 120 ? 15 : 2 * view.span),
    polarity: () => (view.negativeUp = !view.negativeUp),
    doubt: leastCertain,
    add: () => atCursor(subtype),
    artefact: () => (selected ? alter({ label: "artefact" }) : atCursor("artefact")),
    A1: () => classify("A1"),
    A2: () => classify("A2"),
    A3: () => classify("A3"),
    start: () => alter({ onset: view.cursor }),
    end: () => alter({ end: view.cursor }),
    delete: () => alter(null),
    deselect: () => (selected = null),
    undo: () => travel(history.undo),
    redo: () => travel(history.redo),
    accept,
    blind: toggleBlind,
    save,
    open: () => element("file").click(),
  };
  const KEYS = {
    n: "next", p: "previous", arrowright: "later", arrowleft: "earlier", "shift+arrowright": "right", "shift+arrowleft": "left",
    "+": "larger", "=": "larger", "-": "smaller", w: "window", i: "polarity", u: "doubt", a: "add", x: "artefact",
    1: "A1", 2: "A2", 3: "A3", s: "start", e: "end", delete: "delete", backspace: "delete", escape: "deselect",
    enter: "accept", b: "blind", "ctrl+z": "undo", "ctrl+shift+z": "redo", "ctrl+y": "redo", "ctrl+s": "save", "ctrl+o": "open",
  };

  const EDITS = ["accept", "add", "artefact", "A1", "A2", "A3", "start", "end", "delete"];

  function isInSight() {
    const { top, bottom } = canvas.getBoundingClientRect();
    return Math.min(bottom, innerHeight) - Math.max(top, 0) > 0.7 * Math.min(bottom - top, innerHeight);
  }

  const bringIntoSight = () => isInSight() || element("editor").scrollIntoView({ block: "end" });

  function act(name) {
    history.follow();
    sight.current();
    const isUnseenEdit = EDITS.includes(name) && !isInSight();
    say(isUnseenEdit ? "Nothing was changed, since the EEG was off the screen." : "");
    if (!isUnseenEdit) actions[name]();
    draw();
    bringIntoSight();
  }

  // A key goes by what it types, and else by its place: in the digit row, or if it types another script.
  function keyOf({ key, code }) {
    const typed = key.toLowerCase();
    if (typed in KEYS || /^[a-z\d]$/.test(typed)) return typed;
    const place = /^[\p{ASCII}\p{Script=Latin}]/u.test(typed) ? /^Digit(\d)$/ : /^(?:Digit|Key)(.)$/;
    return code.match(place)?.[1].toLowerCase() ?? typed;
  }

  addEventListener("keydown", (event) => {
    const [control, key] = [event.ctrlKey || event.metaKey ? "ctrl+" : "", keyOf(event)];
    const name = (event.shiftKey && KEYS[`${control}shift+${key}`]) || KEYS[control + key];
    if (key === "enter" && event.repeat) event.preventDefault(); // or it would press a button again and again
    if (!name || event.altKey || drag || (key === "enter" && document.activeElement.closest("button, select, summary, a"))) return;
    event.preventDefault();
    // A key that is held down would accept pages that nobody has looked at.
    if (!(event.repeat && ["accept", "blind", "save"].includes(name))) act(name);
  });

  const timeOf = (event) => view.start + ((event.clientX - canvas.getBoundingClientRect().left - canvas.clientLeft) / canvas.clientWidth) * view.span;
  function gripAt(time) {
    const grips = editable().flatMap((old) => [{ old, edge: old.onset, fixed: old.end }, { old, edge: old.end, fixed: old.onset }]);
    const near = grips.filter(({ edge }) => Math.abs(edge - time) < (GRIP_PX * view.span) / canvas.clientWidth);
    return near.find(({ old }) => old === selected) ?? near[0];
  }
  canvas.onpointerdown = (event) => {
    if (event.button) return;
    const time = timeOf(event);
    const grip = event.shiftKey ? null : gripAt(time);
    drag = { ...(grip ?? { old: null, fixed: Math.round(time) }), from: event.clientX };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!drag) return canvas.style.setProperty("cursor", !event.shiftKey && gripAt(timeOf(event)) ? "ew-resize" : "crosshair");
    if (!drag.mark && Math.abs(event.clientX - drag.from) < GRIP_PX) return;
    const time = Math.max(0, Math.min(Math.round(timeOf(event)), night.duration));
    const label = drag.old?.label ?? (event.shiftKey ? "artefact" : subtype);
    drag.mark = { onset: Math.min(time, drag.fixed), end: Math.max(time, drag.fixed), label, person: true };
    draw();
  };
  canvas.onpointerup = (event) => {
    if (!drag) return;
    const { old, mark } = drag;
    [drag, view.cursor] = [null, Math.max(0, Math.min(Math.round(timeOf(event)), night.duration))];
    say("");
    if (mark) change(old, mark);
    else selected = markAt(timeOf(event)) ?? old;
    draw();
  };
  canvas.onpointercancel = () => {
    drag = null;
    draw();
  };

  const refocus = () => canvas.focus({ preventScroll: true });
  for (const button of element("editor").querySelectorAll("button"))
    button.onclick = (event) => {
      const isDoubled = event.detail > 1 && ["accept", "blind", "save"].includes(button.id);
      if (!isDoubled) act(button.id);
      if (event.detail) refocus();
    };
  element("leave").onclick = () => {
    history.follow();
    if (state.stretch) toggleBlind();
  };
  element("phase").onchange = () => show(marks[element("phase").selectedIndex]);
  element("span").onchange = () => setSpan(Number(element("span").value));
  element("order").onchange = () => element("order").value === "doubt" && act("doubt");
  for (const list of element("editor").querySelectorAll("select")) list.addEventListener("click", () => list.addEventListener("change", refocus, { once: true }));
  element("file").onchange = async () => {
    const [file] = element("file").files;
    if (file) await open(file);
    element("file").value = "";
  };
  element("overview").onclick = (event) => {
    const box = element("overview").querySelector("image").getBoundingClientRect();
    centre(((event.clientX - box.left) / box.width) * night.duration);
    bringIntoSight();
  };
  addEventListener("resize", draw);

  const firstNrem = stages.find((stage) => stage.label.startsWith("N"))?.onset ?? 0;
  const place = bookmark.read()?.place;
  moveTo(state.stretch ? (blindRest()[0] ?? state.stretch).onset + view.span / 2 : (place ?? (night.marks.length ? middle(night.marks[0]) : firstNrem + view.span / 2)));
  refresh(state.stretch || place ? null : night.marks[0]);
  element("restored").hidden = history.isScored(state);
  if (!history.isScored(state)) say("Your earlier work was restored from this browser.");
  // A place that was scored blind would be shown with the model's marks on the next visit.
  addEventListener("pagehide", () => state.stretch || bookmark.write({ place: here() }));
})();
