// The scoreboard's filters. Without this script, every row shows.
document.addEventListener("DOMContentLoaded", () => {
  const form = document.querySelector(".srgm-filters");
  if (!form) return;
  const rows = [...document.querySelectorAll(".srgm-board tbody tr")];
  const filters = [...form.querySelectorAll("select")];
  const apply = () => {
    for (const row of rows) {
      row.hidden = filters.some(({ name, value }) => value && row.dataset[name] !== value);
    }
    const shown = rows.filter((row) => !row.hidden).length;
    form.querySelector("output").value = `${shown} of ${rows.length} rows`;
  };
  form.addEventListener("change", apply);
  window.addEventListener("pageshow", apply);
  apply();
});

// A link to a cell of a table opens that cell.
const openTarget = () => {
  const cell = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (cell?.matches(".srgm-verdicts details")) {
    cell.open = true;
    cell.scrollIntoView({ block: "center", inline: "nearest", behavior: "instant" });
  }
};
window.addEventListener("load", openTarget);
window.addEventListener("hashchange", openTarget);

// On a phone, a cell's note lies over the page, and a tap on it closes it.
document.addEventListener("click", ({ target }) => {
  const note = target.closest(".srgm-verdicts details small");
  if (note && !target.closest("a") && getComputedStyle(note).position === "fixed") {
    note.closest("details").open = false;
  }
});

// A table that is wider than the page says so.
document.addEventListener("DOMContentLoaded", () => {
  for (const box of document.querySelectorAll(".srgm-table")) {
    const hint = Object.assign(document.createElement("p"), {
      className: "srgm-hint",
      textContent: "Scroll sideways for more columns →",
      hidden: true,
    });
    box.before(hint);
    const observer = new ResizeObserver(() => (hint.hidden = box.scrollWidth <= box.clientWidth + 1));
    observer.observe(box);
    observer.observe(box.firstElementChild);
  }
});
