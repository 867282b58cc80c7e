// Ties the parts together, writes the readout, and shares out each frame's time.
function startPlayground(root) {
  const pick = (name) => root.querySelector(name), readout = pick(".cs-coarse"), truth = pick(".cs-direct"), newer = pick(".cs-newer");
  const BUDGET = 9; // milliseconds of a frame for computing
  const STRIDE = 0.02, FINE = 0.002, JUMP = 0.006; // a sweep's steps in Δx, and a change of speed that calls for fine ones
  const CENTRAL = 4; // cells from the middle, within which a front has nothing to gain by moving
  const SHORT = 0.05; // an end this far from 1 or 0 is a step that the lift carries to the other end
  const motion = !matchMedia("(prefers-reduced-motion: reduce)").matches, visible = new Set();
  let run, jobs = [], sweep = null, frame = 0, then = 0, handed = 0;
  root.classList.add("cs-ready");
  // JupyterLab would take the keys for its own commands, unless the focused element itself says no.
  for (const control of root.querySelectorAll("input, button, [tabindex]")) control.dataset.lmSuppressShortcuts = "true";

  const lattice = latticeView(pick(".cs-lattice"), motion, wake, () => (newer.hidden = !run.painted));
  const stages = stagesView(pick(".cs-stages"), motion, wake, refusal);
  const diagram = diagramView(pick(".cs-diagram"));
  const settings = bindSettings(root, JSON.parse(root.dataset.settings), (now, onward) => {
    if (!sweep?.moving) stopSweep();
    const sound = run.state !== "refused" && numerics.fronts(run.v) === 1;
    restart(onward && sound ? run.v : null, "the last profile");
  });

  // Says why a step was refused, and what would help. It asks for no value beyond a limit.
  function refusal(reason, { number, v }) {
    const { dx, horizon } = settings.get(), { limits } = settings, { painted } = run;
    const opening = `Step ${number}${painted ? `, from your state ${handed},` : ""} is refused:`, again = "Paint another state, or press “New front”.";
    const end = `reaches an end of the ${numerics.N} sites.`;
    if (reason === "no room" && numerics.tooWide(dx)) return `${opening} the front is so wide that its tail ${end} Raise Δx.`;
    if (reason === "not a front") {
      return number === 1 ? `${opening} the profile is not a front. It must be near 1 on the left and near 0 on the right. ${again}`
        : `${opening} the first profile was accepted, but the recentring of step ${number - 1} left a front on an end of the lattice. ${again}`;
    }
    const [left, right] = [run.first[0], run.first.at(-1)];
    if (painted && Math.max(1 - left, right) > SHORT) {
      return `${opening} your state runs from ${left.toFixed(2)} to ${right.toFixed(2)}, and the shifts make a further front at an end `
        + "out of what is missing. Paint the left end up to 1 and the right end down to 0, or let the lattice run first.";
    }
    if (painted && number > 1) return `${opening} after the recentring of step ${number - 1}, a front or its tail ${end} ${again}`;
    if (painted && numerics.fronts(v) > 1) return `${opening} one of its ${numerics.fronts(v)} fronts, or a tail, ${end} ${again}`;
    const remedies = [
      painted && Math.abs(numerics.offset(v)) > CENTRAL && "start with the front nearer the middle",
      horizon > limits.horizon.low && "lower T",
      dx < limits.dx.high && "raise Δx",
    ].filter(Boolean).join(", or ");
    return `${opening} the front or its tail ${end} ${remedies && `${remedies[0].toUpperCase()}${remedies.slice(1)}.`}`;
  }

  function restart(v, origin, painted = false) {
    const now = settings.get();
    run = { v: v ?? numerics.front(now.dx), origin: (v && origin) || "the continuum front", state: "running", speeds: [] };
    Object.assign(run, { painted, first: run.v, fronts: numerics.fronts(run.v) });
    jobs = [
      { work: numerics.iterate(run, now), done: diagram.addResult },
      { work: numerics.direct(now), done: reportDirect },
    ];
    truth.textContent = "Direct run: running…";
    truth.dataset.state = "running";
    newer.hidden = true;
    lattice.reset(now);
    stages.reset(now, run, painted);
    diagram.reset(now, run);
    report();
    wake();
  }

  function report() {
    const count = run.speeds.length, recent = run.speeds.slice(-60), fixed = (x) => (Math.abs(x) < 5e-7 ? 0 : x).toFixed(6);
    const range = () => `between ${Math.min(...recent).toFixed(4)} and ${Math.max(...recent).toFixed(4)}`;
    const fronts = numerics.fronts(run.v), several = fronts > 1 && ["settled", "unsettled"].includes(run.state);
    let [head, tail] = {
      running: () => ["Coarse speed: iterating…", ""],
      settled: () => [`Coarse speed: ${fixed(run.speed)}.`, `Plain iteration settled in ${count} step${count > 1 ? "s" : ""} from ${run.origin}.`],
      unsettled: () => ["No coarse speed.", `Plain iteration has not settled in ${count} steps. ` + (
        run.shrinking ? "Its changes still shrink, but very slowly."
          : `${run.period > 1 ? `It repeats every ${run.period} steps` : "It wanders"}, with speeds ${range()}.`)],
      refused: () => ["No coarse speed.", refusal(run.reason, run.last)],
    }[run.state]();
    if (several) tail += ` The profile has ${fronts} fronts, so this is not the speed of any one of them.`;
    else if (run.state === "settled" && run.fronts > 1) tail += ` Of the ${run.fronts} fronts that it began with, one is left.`;
    if (run.painted && run.state === "unsettled") tail += ` It began from ${run.origin}.`;
    if (readout.textContent !== `${head} ${tail}`) {
      readout.replaceChildren(Object.assign(document.createElement("b"), { textContent: head }), ` ${tail}`);
    }
    readout.dataset.state = run.state;
    readout.dataset.speed = run.speed ?? "";
  }

  function reportDirect({ state, speed, time }) {
    truth.dataset.state = state;
    truth.dataset.speed = speed ?? "";
    truth.textContent = "Direct run, from the continuum front: " + {
      moving: `it moves at ${speed?.toPrecision(4)}.`,
      pinned: "it has come to rest, so it is pinned.",
      slow: `it neither crossed a cell nor came to rest in ${time} time units. It may be slow, or barely pinned.`,
      cramped: `it is too wide for ${numerics.N} sites.`,
    }[state];
    if (speed !== undefined) diagram.addDirect(speed);
  }

  // A sweep steps Δx whenever the last result is in. It goes back over a jump in finer steps.
  const sweepers = [...root.querySelectorAll("[data-to]")];
  function stopSweep() {
    sweep = null;
    sweepers.forEach((button) => button.setAttribute("aria-pressed", false));
  }
  for (const button of sweepers) {
    listen(button, "click", () => {
      const again = sweep?.button === button, to = Number(button.dataset.to);
      stopSweep();
      if (again) return;
      sweep = { button, to, side: Math.sign(to - settings.get().dx), fine: 0 };
      button.setAttribute("aria-pressed", true);
      wake();
    });
  }
  function sweepOn() {
    let { dx } = settings.get();
    if (sweep.last && !sweep.fine && run.state !== "refused" && !(Math.abs(run.speed - sweep.last.speed) < JUMP)) {
      [dx, run.v, sweep.fine] = [sweep.last.dx, sweep.last.v, STRIDE / FINE];
    }
    if (sweep.side * (sweep.to - dx) <= 0) return stopSweep();
    sweep.last = !sweep.fine && run.state === "settled" && { dx, v: run.v, speed: run.speed };
    const stride = sweep.fine ? (sweep.fine--, FINE) : Math.min(STRIDE, Math.abs(sweep.to - dx));
    sweep.moving = true;
    settings.set({ dx: Number((dx + sweep.side * stride).toFixed(6)) }, true);
    sweep.moving = false;
  }

  pick(".cs-presets").addEventListener("click", ({ target }) => target.matches("button") && lattice.restart());
  listen(pick(".cs-restart"), "click", () => (lattice.restart(), sweep || settings.set({})));
  listen(pick(".cs-hand"), "click", () => (stopSweep(), restart(lattice.state(), `your state ${++handed}, handed over at ${lattice.time()}`, true)));
  // A sweep would overwrite what is being typed.
  for (const field of root.querySelectorAll("input[type=text]")) listen(field, "focus input", stopSweep);

  function wake() {
    frame ||= requestAnimationFrame(tick);
  }

  function tick(now) {
    const seconds = Math.min(Math.max(now - then, 0) / 1000, 0.05);
    [frame, then] = [0, now];
    if (!visible.has(root)) return;
    if (jobs.length) {
      for (const end = performance.now() + BUDGET; jobs.length && performance.now() < end; ) {
        const job = jobs.shift(), { done, value } = job.work.next();
        done ? job.done(value) : jobs.push(job);
      }
      report();
      diagram.draw();
    } else if (sweep) sweepOn();
    const moving = [lattice, stages].filter((view) => visible.has(view.root) && view.tick(seconds));
    if (jobs.length || sweep || moving.length) wake();
  }

  restart();
  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) isIntersecting ? visible.add(target) : visible.delete(target);
    wake();
  });
  for (const part of [root, lattice.root, stages.root]) watcher.observe(part);
  const redraw = () => root.isConnected && (lattice.draw(), stages.draw(), diagram.fit());
  redraw();
  new ResizeObserver(() => requestAnimationFrame(redraw)).observe(root);
  for (const themed of [document.documentElement, document.body]) {
    new MutationObserver(redraw).observe(themed, { attributeFilter: ["data-theme", "data-jp-theme-light"] });
  }
}

for (const root of document.querySelectorAll(".cs-playground:not(.cs-ready)")) startPlayground(root);
