// The speeds of the steps so far, and the diagram on which each result leaves a point.
function diagramView(root) {
  const [BLUE, ORANGE, GREY] = ["#0072B2", "#D55E00", "#8a8a8a"], SHOWN = 60; // steps
  const common = { ylabel: "speed", ticks: [], xlim: [0, 1], ylim: [0, 1], margin: 52 };
  const steps = {
    ...common, title: "The iteration", xlabel: "coarse step", xsteps: [1, 2, 5, 10, 20, 50],
    traces: [{ colour: BLUE, mark: "thin" }, { label: "each step", colour: BLUE, mark: "small" }, { label: "direct run", colour: "ink", mark: "dash" }],
  };
  const whole = {
    ...common, title: "Your Fig. 5b", xlabel: "spacing Δx",
    traces: [
      { colour: GREY, mark: "thin" }, { label: "other η, T or N<sub>c</sub>", colour: GREY, mark: "small" },
      { label: "direct run", colour: "ink", mark: "thin" }, { colour: "ink", mark: "small" }, { label: "settled", colour: BLUE, mark: "small" },
      { label: "unsettled", colour: ORANGE, mark: "squares" }, { label: "now", colour: BLUE, mark: "rings" },
    ],
  };
  const plots = [steps, whole].map((panel) => makePlot(panel, root.querySelector(".cs-plots"), "ink"));
  const columns = (points) => [points.map((p) => p.dx), points.map((p) => p.speed)];
  const truths = new Map(); // for each η, the direct run's speed at each Δx
  const truth = (eta = settings.eta) => truths.get(eta) ?? truths.set(eta, new Map()).get(eta);
  const direct = (eta) => [...truth(eta)].map(([dx, speed]) => ({ dx, speed })).sort((a, b) => a.dx - b.dx);
  // A line through neighbouring points. It starts with a gap, so that several can share a trace.
  const joined = (row) => row.flatMap((p, k) => (k && p.dx - row[k - 1].dx <= 0.11 ? [p] : [{ dx: null, speed: null }, p]));
  let points = [], settings, run;

  function padded(values, least) {
    const [low, high] = [Math.min, Math.max].map((extreme) => values.reduce((a, b) => extreme(a, b)));
    return [low - Math.max(0.06 * (high - low), least), high + Math.max(0.06 * (high - low), least)];
  }

  function draw() {
    const speeds = run.speeds.slice(-SHOWN), last = run.speeds.length, own = truth().get(settings.dx);
    const level = own === undefined ? [] : [own, own];
    steps.xlim = [last - speeds.length, Math.max(last, 10) + 1];
    steps.ylim = padded(speeds.length ? [...speeds, ...level] : [0, 0.1], 5e-4);
    const history = [speeds.map((_, k) => last - speeds.length + k + 1), speeds];
    plots[0].setData([null, history, history, [level.length ? steps.xlim : [], level]]);

    const mine = (p) => p.eta === settings.eta && p.horizon === settings.horizon && p.copies === settings.copies;
    const others = [...truths.keys()].filter((eta) => eta !== settings.eta).map(direct);
    const [xs, ys] = columns([...points, ...direct(), ...others.flat()]);
    whole.xlim = padded([1.1, 3.4, settings.dx, ...xs], 0.1);
    whole.ylim = padded([0, 1 - 2 * settings.eta, ...ys], 2e-3);
    plots[1].setData([
      null, columns(others.flatMap(joined)), columns(points.filter((p) => !mine(p) && p.settled)), columns(joined(direct())), columns(direct()),
      ...[true, false].map((settled) => columns(points.filter((p) => mine(p) && p.settled === settled))),
      run.state === "settled" && numerics.fronts(run.v) === 1 ? [[settings.dx], [run.speed]] : [[], []],
    ]);
    root.dataset.points = points.length;
  }
  listen(root.querySelector(".cs-clear"), "click", () => ((points = []), truths.clear(), draw()));

  return {
    draw,
    fit: () => (plots.forEach((plot) => plot.fit()), draw()),
    reset(now, started) {
      [settings, run] = [now, started];
    },
    addDirect: (speed) => truth().set(settings.dx, speed),
    // An unsettled run leaves the least and the greatest of its last speeds.
    addResult() {
      if (numerics.fronts(run.v) > 1) return; // the diagram is of single fronts
      const recent = run.speeds.slice(-SHOWN), settled = run.state === "settled";
      const speeds = settled ? [run.speed] : run.state === "unsettled" ? [Math.min(...recent), Math.max(...recent)] : [];
      points.push(...speeds.map((speed) => ({ ...settings, speed, settled })));
    },
  };
}
