// One coarse step in slow motion, beside the circle on which each copy is a point.
function stagesView(root, motion, wake, current) {
  const { N, DT, position } = numerics, MIDDLE = (N - 1) / 2, pick = (name) => root.querySelector(name);
  const SHADES = ["#8fc93a", "#2fb47c", "#1f9a8a", "#3b84b5", "#8265c4"];
  const SECONDS = [1.4, 4, 1.8, 1.6], MOVING = 0.7; // of each stage, and the share of it with motion
  const FRAMES = 200; // in which the copies run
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
  let settings, stage, time, v, lifted, states, running, passed, average, pinned, cells, refusal;
  let finishing = false; // the stage that a press of the button began is still under way

  const shade = (j) => Math.round((j * (SHADES.length - 1)) / Math.max(states.length - 1, 1));
  const curve = (u, right = 0) => [Array.from(u, (_, l) => l - MIDDLE + right), Array.from(u)];
  const joined = (curves) => [0, 1].map((axis) => curves.flatMap((c) => [...c[axis], null]));
  const count = (x) => `${Math.abs(x).toFixed(2)} cells`;

  function begin(profile) {
    [stage, time, passed, v, refusal] = [0, 0, 0, profile, ""];
    attempt(() => {
      states = lifted = numerics.lift(v, settings.copies);
      running = numerics.evolve(lifted, settings, (settings.copies * settings.horizon) / DT / FRAMES);
    });
    const width = Math.max(4, 7 / settings.dx), start = numerics.offset(v);
    const travel = ((1 - 2 * settings.eta) * settings.horizon) / settings.dx; // in the continuum
    panel.xlim = [Math.max(Math.min(start, 0) + Math.min(travel, 0) - width, -N / 2), Math.min(Math.max(start, 0) + Math.max(travel, 0) + width, N / 2)];
  }

  function attempt(work) {
    try {
      work();
    } catch (error) {
      if (!(error instanceof numerics.Refusal)) throw error;
      [refusal, states] = [error.message, stage ? states : []];
    }
  }

  // Runs the copies up to this share of the horizon, but not for longer than a frame.
  function runUntil(share) {
    for (const end = performance.now() + 8; passed < share && performance.now() < end; ) {
      [states, passed] = running.next().value;
      if (passed < 1) continue;
      average = numerics.restrict(running.next().value);
      [pinned, cells] = numerics.pin(average);
    }
  }

  function next() {
    if (stage === 3) begin(current().state === "settled" ? current().v : pinned);
    else [stage, time] = [stage + 1, 0];
  }
  pick(".cs-next").onclick = () => {
    player.pause();
    if (refusal) return;
    const unfinished = stage === 1 && passed < 1;
    if (!unfinished) next();
    if (!motion || unfinished) time = SECONDS[stage];
    finishing = true;
    draw();
    wake();
  };

  function describe() {
    if (refusal) return `The step is refused: ${refusal}.`;
    const moves = states.map((u, j) => position(u) - position(lifted[j])), many = settings.copies > 1;
    const [least, most] = [Math.min, Math.max].map((extreme) => extreme(...moves).toFixed(2));
    const moved = stage === 3 ? cells - numerics.offset(v) : 0;
    return [
      many ? `Lift: the profile is sampled ${settings.copies} times, each 1/${settings.copies} of a cell further along. That spreads the copies evenly round the circle.`
        : "Lift: the profile is sampled once, so there is one point on the circle.",
      `Evolve: by t = ${(passed * settings.horizon).toFixed(1)}, ${many ? `the copies have moved between ${least} and ${most}` : `the copy has moved ${most}`} cells. One lap of the circle is one cell.`,
      many ? "Restrict: each copy is shifted back by its own offset, and they are averaged into one profile."
        : "Restrict: with one copy there is nothing to average.",
      `Recentre: the average is shifted back to the middle. It had moved ${count(moved)} to the ${moved < 0 ? "left" : "right"}, and that distance over T is the speed of this step.`,
    ][stage];
  }

  function drawDial() {
    const at = (phase, radius) => [Math.sin(2 * Math.PI * phase), -Math.cos(2 * Math.PI * phase)].map((x) => (radius * x).toFixed(1));
    dial.innerHTML = states.map((u, j) => {
      const from = position(lifted[j]), to = position(u), colour = SHADES[shade(j)];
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
    const mean = stage === 3 ? curve(average, -eased * cells) : stage === 2 && share === 1 ? curve(average) : [[], []];
    plot.setData([null, curve(v), ...groups.flatMap((group) => [group, group]), mean]);
    names.forEach((name, k) => name.setAttribute("aria-current", k === stage && !refusal ? "step" : "false"));
    caption.textContent = describe();
    caption.setAttribute("aria-live", player.playing ? "off" : "polite");
    drawDial();
  }

  return {
    root,
    draw: () => (plot.fit(), draw()),
    reset(now) {
      settings = now;
      begin(current().v);
      if (!player.playing) time = SECONDS[0];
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
