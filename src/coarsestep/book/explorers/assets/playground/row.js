// The lattice itself: a row of sites that can be painted, over a picture of its past.
function latticeView(root, motion, wake, repainted) {
  const { N, DT } = numerics, pick = (name) => root.querySelector(name);
  const PACE = 24, LINE = 2, LINES = 120; // time a second; the time of one line of the past; lines
  const [bars, past] = root.querySelectorAll("canvas"), clock = pick(".cs-clock");
  const pen = bars.getContext("2d"), paper = past.getContext("2d");
  Object.assign(past, { width: N, height: LINES });
  const picture = paper.createImageData(N, LINES);
  let u, settings, advance, steps, painted, cursor = N / 2, stroke = null;
  const player = playButton(pick(".cs-play"), motion, wake);

  function restart() {
    u = numerics.front(settings.dx, settings.eta > 0.5 ? (3 * N) / 4 : N / 4);
    [steps, painted] = [0, false];
    picture.data.fill(0);
    draw();
  }

  function record() {
    picture.data.copyWithin(4 * N, 0);
    u.forEach((value, l) => picture.data.set([0, 114, 178, 255 * value], 4 * l));
  }

  function draw() {
    const scale = devicePixelRatio, width = (bars.width = bars.clientWidth * scale) / N;
    const height = (bars.height = bars.clientHeight * scale);
    u.forEach((value, l) => {
      pen.fillStyle = l === cursor && bars.matches(":focus-visible") ? "#e69f00" : "#8883";
      pen.fillRect(l * width, 0, width - scale, height);
      pen.fillStyle = "#0072b2";
      pen.fillRect(l * width, height * (1 - value), width - scale, height * value);
    });
    if (bars.matches(":focus-visible")) {
      pen.strokeStyle = "#e69f00";
      pen.lineWidth = 2 * scale;
      pen.strokeRect(cursor * width, scale, width, height - 2 * scale);
    }
    paper.putImageData(picture, 0, 0);
    clock.textContent = `t = ${(steps * DT).toFixed(0)}`;
  }

  function paint(from, to, value) {
    u.fill(Math.min(Math.max(value, 0), 1), Math.min(from, to), Math.max(from, to) + 1);
    painted = true;
    repainted();
    draw();
  }

  function drag(event) {
    const box = bars.getBoundingClientRect();
    const site = Math.min(Math.max(Math.floor(((event.clientX - box.left) / box.width) * N), 0), N - 1);
    paint(stroke ?? site, site, (box.bottom - event.clientY) / box.height);
    stroke = site;
  }
  listen(bars, "pointerdown", (event) => (bars.setPointerCapture(event.pointerId), drag(event)));
  listen(bars, "pointermove", (event) => stroke !== null && drag(event));
  listen(bars, "pointerup pointercancel", () => ((stroke = null), wake()));
  listen(bars, "focus blur", draw);
  listen(bars, "keydown", (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key], value = { ArrowUp: 1, ArrowDown: 0 }[event.key];
    if (!move && value === undefined) return;
    event.preventDefault();
    cursor = Math.min(Math.max(cursor + (move ?? 0), 0), N - 1);
    if (move) return draw();
    player.pause(); // or a single site would relax before the next key
    paint(cursor, cursor, value);
  });

  return {
    root, draw, restart,
    state: () => u.slice(),
    time: () => clock.textContent,
    reset(now) {
      const turned = !settings || now.eta > 0.5 !== settings.eta > 0.5;
      [settings, advance] = [now, numerics.scheme(now)];
      if (turned && !painted) restart();
    },
    tick(seconds) {
      if (!player.playing || stroke !== null) return false;
      for (let n = Math.round((seconds * PACE) / DT); n > 0; n--) {
        advance(u, 1);
        if (++steps % Math.round(LINE / DT) === 0) record();
      }
      if (!painted && Math.abs(u[0] - u[N - 1]) < 0.01) restart(); // the front has left
      draw();
      return true;
    },
  };
}

// A button that toggles between Play and Pause. It starts paused for a reader who wants no motion.
function playButton(button, motion, wake) {
  const player = { playing: false, pause: () => set(false) };
  function set(playing) {
    player.playing = playing;
    button.textContent = playing ? "Pause" : "Play";
    wake();
  }
  listen(button, "click", () => set(!player.playing));
  set(motion);
  return player;
}
