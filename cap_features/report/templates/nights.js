// Sorting and filtering the table of nights.
(() => {
  "use strict";
  const table = document.getElementById("nights").querySelector("table");
  const headings = [...table.tHead.rows[0].cells];
  const rows = [...table.tBodies[0].rows].map((row) => {
    const cells = [...row.cells].map((cell) => cell.textContent);
    return { row, cells, text: cells.join(" ").toLowerCase() };
  });
  const collator = new Intl.Collator(undefined, { numeric: true });
  const filter = /** @type {HTMLInputElement} */ (document.getElementById("filter"));
  const isBlank = (text) => text === "–" || text === "";
  const value = (text) => parseFloat(text.replaceAll(",", ""));

  // For the way back from a night's report. A browser may refuse all storage.
  const key = `cap-features ${location.pathname}`;
  const sorts = []; // each column and its sign, the latest last
  function remember() {
    try {
      sessionStorage.setItem(key, JSON.stringify({ words: filter.value, sorts }));
    } catch {}
  }
  function remembered() {
    try {
      return JSON.parse(sessionStorage.getItem(key));
    } catch {
      return null;
    }
  }

  function show() {
    const words = filter.value.toLowerCase().split(/\s+/);
    const kept = rows.filter(({ text }) => words.every((word) => text.includes(word)));
    table.tBodies[0].replaceChildren(...kept.map(({ row }) => row));
    document.getElementById("shown").textContent = `${kept.length} of ${rows.length} nights`;
  }

  function sortBy(column, sign) {
    const heading = headings[column];
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const isNumeric = heading.className === "number" || rows.every(({ cells }) => /^(-?\d+(\.\d+)?)?$/.test(cells[column]));
    const order = isNumeric ? (a, b) => value(a) - value(b) : collator.compare;
    rows.sort(({ cells: { [column]: a } }, { cells: { [column]: b } }) => Number(isBlank(a)) - Number(isBlank(b)) || sign * order(a, b) || 0);
    sorts.push([column, sign]);
  }

  headings.forEach((heading, column) => {
    heading.onclick = () => {
      sortBy(column, heading.getAttribute("aria-sort") === "ascending" ? -1 : 1);
      show();
      remember();
    };
  });
  filter.oninput = () => {
    show();
    remember();
  };
  document.getElementById("shown").textContent = `${rows.length} nights`;
  const earlier = remembered();
  if (earlier) {
    filter.value = earlier.words;
    for (const [column, sign] of earlier.sorts) if (column < headings.length) sortBy(column, sign);
    show();
  }
  addEventListener("beforeprint", () => {
    for (const details of table.querySelectorAll("details")) details.open = true;
  });
})();
