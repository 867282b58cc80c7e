// Four things that a stylesheet cannot do for a page.

// Paper is white, so print in the light theme. The plots repaint themselves when it changes.
{
  const settings = document.documentElement.dataset;
  let onScreen;
  function printing(begins) {
    if (begins) (onScreen ??= settings.theme), (settings.theme = "light");
    else if (onScreen) (settings.theme = onScreen), (onScreen = undefined);
  }
  addEventListener("beforeprint", () => printing(true));
  addEventListener("afterprint", () => printing(false));
  matchMedia("print").addEventListener("change", (event) => printing(event.matches));
}

// Formulas and plots change height after the browser has gone to a link's target. Go there again,
// unless the reader has moved on.
{
  let moved = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
  for (const act of ["wheel", "pointerdown", "keydown"]) addEventListener(act, () => (moved = true), { passive: true });
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    if (!moved) document.querySelector(":target")?.scrollIntoView({ behavior: "instant" });
  });
}

// The theme's download button opens a notebook as raw text. From disk, no browser will save it instead.
addEventListener("DOMContentLoaded", () => {
  for (const link of document.querySelectorAll(".btn-download-source-button")) {
    if (location.protocol === "file:") link.closest("li").remove();
    else link.download = "";
  }
});

// A phone draws no scroll bar, so say when a table or an equation goes on beyond the edge.
addEventListener("load", async () => {
  const SLACK = 4;  // px, which hide no more than a cell's padding
  await window.MathJax?.startup?.promise;
  for (const wide of document.querySelectorAll("article :is(.cs-table, .pst-scrollable-table-container, div.math)")) {
    const note = Object.assign(document.createElement("div"), { className: "cs-scrolls", textContent: "Scroll sideways for more →" });
    new ResizeObserver(() => requestAnimationFrame(() => {
      if (wide.scrollWidth > wide.clientWidth + SLACK) wide.before(note);
      else note.remove();
    })).observe(wide);
  }
});
