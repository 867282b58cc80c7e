// One panel of curves, drawn by uPlot, for the explorers and the playground.
var makePlot = (() => {
  const GLYPHS = { line: "━", thin: "─", dash: "╍", dots: "●", small: "•", rings: "○", squares: "□" };
  const RADII = { dots: 4.5, small: 2.2, rings: 6, squares: 3.5 };

  // uPlot's own paths need x sorted, which a folded branch or a circle is not.
  const path = (mark) => (plot, index) => {
    const [xs, ys] = plot.data[index], shape = new Path2D(), r = RADII[mark] * uPlot.pxRatio;
    let joined = false;
    xs.forEach((value, i) => {
      if (value === null || ys[i] === null) return void (joined = false);
      const x = plot.valToPos(value, "x", true), y = plot.valToPos(ys[i], "y", true);
      if (mark === "squares") shape.rect(x - r, y - r, 2 * r, 2 * r);
      else if (r) shape.moveTo(x + r, y), shape.arc(x, y, r, 0, 2 * Math.PI);
      else joined ? shape.lineTo(x, y) : shape.moveTo(x, y);
      joined = true;
    });
    const { left, top, width, height } = plot.bbox, clip = new Path2D();
    clip.rect(left, top, width, height);
    return { stroke: shape, fill: mark === "dots" || mark === "small" ? shape : null, clip };
  };

  // Curves of the colour `black` take the colour of the text. The panel's limits may change.
  return function (panel, holder, black) {
    const ink = () => getComputedStyle(holder).color;
    const ticks = panel.ticks.length && {
      splits: panel.ticks.map(([place]) => place), values: panel.ticks.map(([, name]) => name),
    };
    const axis = (label, size, incrs) => ({
      // uPlot's own labels stop at three decimals, and would repeat on a narrow range.
      values: (_, places) => places.map((place) => (place + 0).toLocaleString("en", { maximumFractionDigits: 6 })),
      ...ticks, ...(incrs && { incrs }),
      label, size, labelSize: 18, labelFont: "13px sans-serif", font: "12px sans-serif",
      stroke: ink, grid: { stroke: "#8882", width: 1 }, ticks: { show: false },
    });
    const box = holder.appendChild(document.createElement("div"));
    box.innerHTML = `<div class="cs-title"></div><div></div><div class="cs-legend"></div>`;
    const [title, area, legend] = box.children;
    title.textContent = panel.title;
    for (const { label, colour, mark } of panel.traces.filter((trace) => trace.label)) {
      const tint = colour === black ? "inherit" : colour;
      legend.insertAdjacentHTML("beforeend", `<span><b style="color:${tint}">${GLYPHS[mark]}</b>${label}</span>`);
    }
    const series = panel.traces.map(({ colour, mark }) => ({
      facets: [{ scale: "x" }, { scale: "y" }], paths: path(mark), points: { show: false },
      stroke: colour === black ? ink : colour, fill: colour === black ? ink : colour,
      width: { thin: 1, small: 0.5, squares: 1.3 }[mark] ?? 2,
      dash: mark === "dash" ? [6 * uPlot.pxRatio, 3 * uPlot.pxRatio] : [],
    }));
    const plot = new uPlot({
      mode: 2, width: 300, height: 250, padding: [8, 12, 0, 0],
      legend: { show: false }, cursor: { show: false },
      scales: { x: { time: false, range: () => panel.xlim }, y: { range: () => panel.ylim } },
      axes: [axis(panel.xlabel, 24, panel.xsteps), axis(panel.ylabel, panel.margin ?? 42)], series: [{}, ...series],
    }, [null, ...series.map(() => [[], []])], area);
    plot.fit = () => {
      const width = panel.square ? Math.min(box.clientWidth, 340) : box.clientWidth;
      if (width) plot.setSize({ width, height: panel.square ? width - 22 : (panel.height ?? 250) });
      plot.root.style.cssText = `width:${width}px;margin:auto`;
    };
    return plot;
  };
})();
