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
