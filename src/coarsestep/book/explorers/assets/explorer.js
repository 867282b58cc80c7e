// Draws the frames that coarsestep computed while the book was built. No numerics happen here.
(() => {
  const stops = (slider) => slider.dataset.stops.split(" ");

  async function unpack(root) {
    const bytes = Uint8Array.from(atob(root.querySelector("script").textContent), (c) => c.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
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
        requestAnimationFrame(() => root.scrollIntoView({ block: "start", behavior: "instant" })));
    }

    return followControls((query) => {
      if (sliders.every((slider) => slider.value === slider.defaultValue)) query.delete(name);
      else query.set(name, sliders.map((slider) => stops(slider)[slider.value]));
    });
  }

  // Returns a function that swaps the film for another, at the same moment of its run.
  function projector(root) {
    const [screen, button] = root.querySelector(".cs-film").children;
    let paused = matchMedia("(prefers-reduced-motion: reduce)").matches;
    function obey() {
      screen.firstChild[paused ? "pauseAnimations" : "unpauseAnimations"]();
      button.textContent = paused ? "Play" : "Pause";
    }
    listen(button, "click", () => ((paused = !paused), obey()));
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
    const plots = data.panels.map((panel) => makePlot(panel, holder, data.ink));
    const notes = plots.map((plot) => plot.root.appendChild(Object.assign(document.createElement("p"), { className: "cs-absent" })));
    const row = (index, [low, high]) =>
      data.rows[index].map((step) => (step === null ? null : low + (step / data.grid) * (high - low)));

    function draw() {
      let frame = 0, next = 0;
      for (const slider of sliders) {
        slider.parentNode.querySelector("output").value = slider.ariaValueText = (slider.dataset.names?.split("|") ?? stops(slider))[slider.value];
        frame = frame * stops(slider).length + slider.valueAsNumber;
      }
      const [text, rows] = data.frames[frame];
      readout.innerHTML = text;
      notes.forEach((note, k) => (note.textContent = data.notes[frame]?.[k] ?? ""));
      holder.ariaDescription = data.notes[frame]?.join(" ") ?? "";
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
      listen(button, "click", () => {
        const advance = () => ((slider.value = (slider.valueAsNumber + 1) % (+slider.max + 1)), draw());
        timer = timer ? clearInterval(timer) : setInterval(advance, 70);
        button.textContent = timer ? "Pause" : "Play";
        if (!timer) remember();
      });
    }
  }

  for (const root of document.querySelectorAll(".cs-explorer:not([data-started])")) {
    root.dataset.started = "";
    start(root);
  }
})();
