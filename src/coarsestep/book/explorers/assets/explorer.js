// Draws the frames that coarsestep computed while the book was built. No numerics happen here.
(() => {
  const GLYPHS = { line: "━", thin: "─", dash: "╍", dots: "●", small: "•", rings: "○", squares: "□" };
  const RADII = { dots: 4.5, small: 2.2, rings: 6, squares: 3.5 };
  const stops = (slider) => slider.dataset.stops.split(" ");

  async function unpack(root) {
    const bytes = Uint8Array.from(atob(root.querySelector("script").textContent), (c) => c.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  }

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

  function makePlot(panel, holder, data) {
    const ink = () => getComputedStyle(holder).color;
    const ticks = panel.ticks.length && {
      splits: panel.ticks.map(([place]) => place), values: panel.ticks.map(([, name]) => name),
    };
    const axis = (label, size) => ({
      ...ticks,
      label, size, labelSize: 18, labelFont: "13px sans-serif", font: "12px sans-serif",
      stroke: ink, grid: { stroke: "#8882", width: 1 }, ticks: { show: false },
    });
    const box = holder.appendChild(document.createElement("div"));
    box.innerHTML = `<div class="cs-title"></div><div></div><div class="cs-legend"></div>`;
    const [title, area, legend] = box.children;
    title.textContent = panel.title;
    for (const { label, colour, mark } of panel.traces.filter((trace) => trace.label)) {
      const tint = colour === data.ink ? "inherit" : colour;
      legend.insertAdjacentHTML("beforeend", `<span><b style="color:${tint}">${GLYPHS[mark]}</b>${label}</span>`);
    }
    const series = panel.traces.map(({ colour, mark }) => ({
      facets: [{ scale: "x" }, { scale: "y" }], paths: path(mark), points: { show: false },
      stroke: colour === data.ink ? ink : colour, fill: colour === data.ink ? ink : colour,
      width: { thin: 1, small: 0.5, squares: 1.3 }[mark] ?? 2,
      dash: mark === "dash" ? [6 * uPlot.pxRatio, 3 * uPlot.pxRatio] : [],
    }));
    const plot = new uPlot({
      mode: 2, width: 300, height: 250, padding: [8, 12, 0, 0],
      legend: { show: false }, cursor: { show: false },
      scales: { x: { time: false, range: panel.xlim }, y: { range: panel.ylim } },
      axes: [axis(panel.xlabel, 24), axis(panel.ylabel, 42)], series: [{}, ...series],
    }, [null, ...series.map(() => [[], []])], area);
    plot.fit = () => {
      const width = panel.square ? Math.min(box.clientWidth, 340) : box.clientWidth;
      if (width) plot.setSize({ width, height: panel.square ? width - 22 : 250 });
      plot.root.style.cssText = `width:${width}px;margin:auto`;
    };
    return plot;
  }

  // The address holds ?name=value,value for each explorer that has left its defaults. The query is
  // used, since the fragment belongs to the headings. Returns a function that updates it.
  function bindAddress(root, sliders) {
    const name = root.id.replace("explorer-", "");
    const given = new URLSearchParams(location.search).get(name)?.split(",") ?? [];
    sliders.forEach((slider, k) => {
      const gaps = stops(slider).map((stop) => Math.abs(stop - parseFloat(given[k])));
      const least = Math.min(...gaps);
      if (Number.isFinite(least)) slider.value = gaps.indexOf(least);
    });
    const arrived = performance.getEntriesByType("navigation")[0]?.type === "navigate";
    const first = [...new URLSearchParams(location.search).keys()].find((key) => document.getElementById(`explorer-${key}`));
    if (first === name && arrived && !location.hash) {
      Promise.resolve(window.MathJax?.startup?.promise).then(() =>  // formulas above it change height
        requestAnimationFrame(() => root.scrollIntoView({ block: "center", behavior: "instant" })));
    }

    // Browsers ration changes of address, so after a burst of them the rest are spaced out.
    const PAUSE = 500, BURST = 30;
    let spent = -Infinity, timer;
    return function remember() {
      clearTimeout(timer);
      spent = Math.max(spent, performance.now() - BURST * PAUSE);
      if (spent + PAUSE > performance.now()) return void (timer = setTimeout(remember, PAUSE));
      spent += PAUSE;
      const address = new URL(location.href);
      if (sliders.every((slider) => slider.value === slider.defaultValue)) address.searchParams.delete(name);
      else address.searchParams.set(name, sliders.map((slider) => stops(slider)[slider.value]));
      address.search = address.search.replaceAll("%2C", ",");
      try {
        history.replaceState(history.state, "", address);
      } catch {}  // a sandboxed frame has no address of its own
    };
  }

  // Returns a function that swaps the film for another, at the same moment of its run.
  function projector(root) {
    const [screen, button] = root.querySelector(".cs-film").children;
    let paused = matchMedia("(prefers-reduced-motion: reduce)").matches;
    function obey() {
      screen.firstChild[paused ? "pauseAnimations" : "unpauseAnimations"]();
      button.textContent = paused ? "Play" : "Pause";
    }
    button.onclick = () => ((paused = !paused), obey());
    return (film) => {
      const time = screen.firstChild?.getCurrentTime();
      screen.innerHTML = film;
      const parts = [...screen.querySelectorAll("animate")];
      if (!parts.length) return;
      parts.forEach((part) => part.setAttribute("repeatCount", "indefinite"));
      obey();
      screen.firstChild.setCurrentTime(time ?? (paused ? parts[0].getSimpleDuration() / 2 : 0));
    };
  }

  async function start(root) {
    const data = await unpack(root);
    const [holder, readout] = [".cs-plots", ".cs-readout"].map((name) => root.querySelector(name));
    const sliders = [...root.querySelectorAll("input")];
    const remember = bindAddress(root, sliders), project = data.films && projector(root);
    root.classList.add("cs-ready");
    const plots = data.panels.map((panel) => makePlot(panel, holder, data));
    const row = (index, [low, high]) =>
      data.rows[index].map((step) => (step === null ? null : low + (step / data.grid) * (high - low)));

    function draw() {
      let frame = 0, next = 0;
      for (const slider of sliders) {
        slider.parentNode.querySelector("output").value = slider.ariaValueText = stops(slider)[slider.value];
        frame = frame * stops(slider).length + slider.valueAsNumber;
      }
      const [text, rows] = data.frames[frame];
      readout.innerHTML = text;
      project?.(data.films[frame]);
      root.classList.toggle("cs-failed", !rows.length);
      if (rows.length) data.panels.forEach(({ traces, xlim, ylim }, k) =>
        plots[k].setData([null, ...traces.map(() => [row(rows[next++], xlim), row(rows[next++], ylim)])]));
    }

    // Room for the longest sentence keeps the page below from moving during a drag.
    const longest = data.frames.reduce((a, [text]) => (text.length > a.length ? text : a), "");
    let fitted;
    function fit() {
      if (!root.clientWidth || fitted === (fitted = root.clientWidth)) return;
      plots.forEach((plot) => plot.fit());
      readout.style.height = "";
      readout.innerHTML = `${longest} ${"m".repeat(12)}`;
      readout.style.height = `${readout.offsetHeight}px`;
      draw();
    }
    fit();
    new ResizeObserver(() => requestAnimationFrame(fit)).observe(root);
    new MutationObserver(() => plots.forEach((plot) => plot.redraw()))
      .observe(document.documentElement, { attributeFilter: ["data-theme"] });
    root.addEventListener("input", () => (draw(), remember()));

    for (const button of root.querySelectorAll(".cs-control button")) {
      const slider = button.previousElementSibling;
      let timer = 0;
      button.onclick = () => {
        const advance = () => ((slider.value = (slider.valueAsNumber + 1) % (+slider.max + 1)), draw());
        timer = timer ? clearInterval(timer) : setInterval(advance, 70);
        button.textContent = timer ? "Pause" : "Play";
        if (!timer) remember();
      };
    }
  }

  for (const root of document.querySelectorAll(".cs-explorer:not([data-started])")) {
    root.dataset.started = "";
    start(root);
  }
})();
