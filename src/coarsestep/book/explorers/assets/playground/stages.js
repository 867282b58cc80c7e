// One coarse step in slow motion, beside the circle on which each copy is a point.
function stagesView(root, motion, wake, explain) {
  const { N, DT, offset, fronts } = numerics, MIDDLE = (N - 1) / 2, pick = (name) => root.querySelector(name);
  const SHADES = ["#8fc93a", "#2fb47c", "#1f9a8a", "#3b84b5", "#8265c4"];
  const SECONDS = [1.4, 4, 1.8, 1.6], MOVING = 0.7; // of each stage, and the share of it with motion
  const FRAMES = 200; // in which the copies run
  const WHOLE = [-N / 2 - 1, N / 2 + 1], FLAT = 0.06; // room for every site; more than a lift's far ripples
  const panel = {
    title: "", xlabel: "cells from the middle", ylabel: "u", ylim: [-0.1, 1.1], xlim: [-6, 6], ticks: [], height: 210,
    traces: [
      { label: "profile at the start", colour: "#8a8a8a", mark: "dash" },
      ...SHADES.flatMap((colour, k) => [{ colour, mark: "thin", label: k === 2 && "copies" }, { colour, mark: "small" }]),
      { label: "their average", colour: "ink", mark: "line" },
    ],
  };
  const plot = makePlot(panel, pick(".cs-plot"), "ink"), dial = pick(".cs-dial g"), caption = pick(".cs-caption");
  const names = [...root.querySelectorAll(".cs-stage-names li")], player = playButton(pick(".cs-play"), motion, wake);
  let settings, run, painted; // `painted` says that the run began from the reader's own state
  let number, stage, time, v, lifted, states, running, passed, average, pinned, cells, refusal;
  let several; // the profile or a copy has had more than one front in this step
  let finishing = false; // the stage that a press of the button began is still under way

  const shade = (j) => Math.round((j * (SHADES.length - 1)) / Math.max(states.length - 1, 1));
  const curve = (u, right = 0) => [Array.from(u, (_, l) => l - MIDDLE + right), Array.from(u)];
  const joined = (curves) => [0, 1].map((axis) => curves.flatMap((c) => [...c[axis], null]));
  const fixed = (x, digits = 2) => x.toFixed(digits).replace(/^-(?=[0.]+$)/, "");

  // Starts a step of the iteration that the readout reports, from the profile that it had then.
  function begin(step) {
    ({ number, v } = step);
    [stage, time, passed, refusal, several] = [0, player.playing ? 0 : SECONDS[0], 0, "", fronts(v) > 1];
    attempt(() => {
      states = lifted = numerics.lift(v, settings.copies);
      running = numerics.evolve(lifted, settings, (settings.copies * settings.horizon) / DT / FRAMES);
    });
    const width = Math.max(4, 7 / settings.dx), start = offset(v);
    const travel = ((1 - 2 * settings.eta) * settings.horizon) / settings.dx; // in the continuum
    panel.xlim = [Math.max(Math.min(start, 0) + Math.min(travel, 0) - width, -N / 2), Math.min(Math.max(start, 0) + Math.max(travel, 0) + width, N / 2)];
    panel.ylim = [-0.1, 1.1];
    if (painted && number === 1) panel.xlim = WHOLE;
  }

  // Widens the axes until nothing is cropped but the flat ends of a front.
  function makeRoom(curves) {
    for (const [xs, us] of curves) {
      const [left, right] = panel.xlim, [low, high] = panel.ylim;
      if (xs.some((x, l) => (x < left && Math.abs(us[l] - 1) > FLAT) || (x > right && Math.abs(us[l]) > FLAT))) panel.xlim = WHOLE;
      panel.ylim = [Math.min(low, Math.floor(10 * Math.min(...us)) / 10), Math.max(high, Math.ceil(10 * Math.max(...us)) / 10)];
    }
  }

  function attempt(work) {
    try {
      work();
    } catch (error) {
      if (!(error instanceof numerics.Refusal)) throw error;
      [refusal, states] = [explain(error.message, { number, v }), stage ? states : []];
    }
  }

  // Runs the copies up to this share of the horizon, but not for longer than a frame.
  function runUntil(share) {
    for (const end = performance.now() + 8; passed < share && performance.now() < end; ) {
      [states, passed] = running.next().value;
      several ||= states.some((u) => fronts(u) > 1);
      if (passed < 1) continue;
      average = numerics.restrict(running.next().value);
      [pinned, cells] = numerics.pin(average);
    }
  }

  function next() {
    if (stage === 3) begin({ number: number + 1, v: pinned });
    else [stage, time] = [stage + 1, 0];
  }
  listen(pick(".cs-next"), "click", () => {
    player.pause();
    if (refusal) return;
    const unfinished = stage === 1 && passed < 1;
    if (!unfinished) next();
    time = !motion || unfinished ? SECONDS[stage] : 0;
    finishing = true;
    draw();
    wake();
  });

  listen(pick(".cs-skip"), "click", () => (begin(run.last ?? { number: 1, v: run.v }), draw(), wake()));

  function describe() {
    if (refusal) return refusal;
    const { copies, dx, horizon } = settings, many = copies > 1;
    const moves = states.map((u, j) => offset(u) - offset(lifted[j]));
    const [least, most] = [Math.min, Math.max].map((extreme) => fixed(extreme(...moves)));
    const [copy, average] = several
      ? [many ? "the copies' fitted positions have" : "the copy's fitted position has", "Its fitted position"]
      : [many ? "the copies have" : "the copy has", "It"];
    const moved = stage === 3 ? cells - offset(v) : 0;
    const journey = stage === 3 && Math.abs(offset(v)) > 0.005
      ? `to the middle. That takes ${fixed(Math.abs(cells))} cells, since the profile did not start there` : "back to the middle";
    // The shift (3.15) is periodic in the differences.
    const wraps = stage === 3 && several && pinned.some((u) => Math.abs(u - 0.5) > 1);
    return `Step ${number}. ` + [
      many ? `Lift: the profile is sampled ${copies} times, each 1/${copies} of a cell further along. That spreads the copies evenly round the circle.`
        : "Lift: the profile is sampled once, so there is one point on the circle.",
      `Evolve: by t = ${(passed * horizon).toFixed(1)}, ${copy} moved ${many ? `between ${least} and ` : ""}${most} cells. One lap of the circle is one cell.`,
      many ? "Restrict: each copy is shifted back by its own offset, and they are averaged into one profile."
        : "Restrict: with one copy there is nothing to average.",
      `Recentre: the average is shifted ${journey}. ${average} had moved ${fixed(Math.abs(moved))} cells to the ${moved < 0 ? "left" : "right"}, `
        + `and that times Δx/T is the speed of this step, ${fixed((moved * dx) / horizon, 4)}.`,
    ][stage] + (wraps ? " A front that is shifted past one end comes back in at the other, and takes u outside 0 to 1." : "");
  }

  function warn() {
    if (!several || refusal) return "";
    const had = fronts(v) > 1 ? `This step starts with ${fronts(v)} fronts` : "The copies have had several fronts in this step";
    return `${had}, but the method expects one. It fits a single position to them all, so its distances are not those of any one front.`;
  }

  function drawDial() {
    const at = (phase, radius) => [Math.sin(2 * Math.PI * phase), -Math.cos(2 * Math.PI * phase)].map((x) => (radius * x).toFixed(1));
    dial.innerHTML = states.map((u, j) => {
      const [from, to] = [lifted[j], u].map((state) => MIDDLE + offset(state)), colour = SHADES[shade(j)];
      const radius = 62 - (34 * j) / Math.max(states.length - 1, 4), tail = Math.max(Math.min(to - from, 0.95), -0.95);
      const path = Array.from({ length: 30 }, (_, k) => at(to - (tail * k) / 29, radius)), [x, y] = at(to, 72);
      return `<polyline points="${x},${y} ${path.join(" ")}" fill="none" stroke="${colour}" stroke-width="1.5"/>
        <circle cx="${x}" cy="${y}" r="5.5" fill="${colour}"/>`;
    }).join("");
  }

  function draw() {
    const share = Math.min(time / SECONDS[stage] / MOVING, 1), eased = share * share * (3 - 2 * share);
    const back = [1 - eased, 0, eased, 1][stage]; // how far the copies are drawn shifted back
    const shown = stage < 3 ? states.map((u, j) => curve(u, (back * j) / states.length)) : [];
    const groups = SHADES.map((_, k) => joined(shown.filter((_, j) => shade(j) === k)));
    const mean = stage === 3 ? (share < 1 ? curve(average, -eased * cells) : curve(pinned)) : stage === 2 && share === 1 ? curve(average) : [[], []];
    makeRoom([curve(v), ...shown, ...(mean[0].length ? [mean] : [])]);
    plot.setData([null, curve(v), ...groups.flatMap((group) => [group, group]), mean]);
    names.forEach((name, k) => name.setAttribute("aria-current", k === stage && !refusal ? "step" : "false"));
    caption.textContent = describe();
    pick(".cs-several").textContent = warn();
    caption.setAttribute("aria-live", player.playing ? "off" : "polite");
    drawDial();
  }

  return {
    root,
    draw: () => (plot.fit(), draw()),
    reset(now, started, own) {
      [settings, run, painted] = [now, started, own];
      begin({ number: 1, v: run.v });
      draw();
    },
    tick(seconds) {
      const over = () => time >= SECONDS[stage] && (stage !== 1 || passed === 1);
      finishing &&= !over();
      if (refusal || !(player.playing || finishing)) return false;
      if (over()) next();
      time += seconds;
      if (stage === 1) attempt(() => runUntil(Math.min(time / SECONDS[1] / MOVING, 1)));
      draw();
      return true;
    },
  };
}
