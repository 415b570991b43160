"use strict";
// Plays what film.py has packed. Positions are metres from the plan's lower left corner.
{
  const element = (id) => document.getElementById(id);
  const film = JSON.parse(element("film").textContent);
  const rows = unpack(film.rows, film.starts.at(-1));
  const stage = element("stage");
  const pen = stage.getContext("2d", { alpha: false });
  const [start, end] = [film.times[0], film.times.at(-1)];
  const [width, height] = film.size;
  const NO_ANGLE = 255;
  const floor = outline(film.floor);
  const places = Object.entries(film.places).map(([name, rings]) => ({ name, rings, path: outline(rings) }));

  const view = { x: 0, y: 0, scale: 1 }; // the point in the middle, and pixels to a metre
  const shown = { count: 0, first: 0, x: [], y: [] }; // the people of the last picture
  let time = start;
  let playing = false;
  let lastTick = 0;
  let chosen = -1;

  function unpack(text, count) {
    const raw = atob(text);
    const bytes = new Uint8Array(raw.length);
    for (let i = 0; i < raw.length; i++) bytes[i] = raw.charCodeAt(i);
    let offset = 0;
    const next = (Kind) => {
      const column = new Kind(bytes.buffer, offset, count);
      offset += column.byteLength;
      return column;
    };
    const wide = { person: next(Uint32Array), x: next(Uint16Array), y: next(Uint16Array) };
    const measures = { speed: next(Uint16Array), load: next(Uint16Array), angle: next(Uint8Array) };
    return { ...wide, ...measures, type: next(Uint8Array), state: next(Uint8Array) };
  }

  function outline(rings) {
    const path = new Path2D();
    for (const ring of rings) ring.forEach(([x, y], n) => (n ? path.lineTo(x, y) : path.moveTo(x, y)));
    return path;
  }

  // The last index from low up to high whose value is not above the target.
  function search(values, target, low, high) {
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (values[middle] <= target) low = middle;
      else high = middle;
    }
    return low;
  }

  const rowX = (row) => (rows.x[row] * width) / 65535;
  const rowY = (row) => (rows.y[row] * height) / 65535;
  const screenX = (x) => stage.width / 2 + (x - view.x) * view.scale;
  const screenY = (y) => stage.height / 2 - (y - view.y) * view.scale;
  const isSeam = (dx, dy) =>
    (film.period[0] && Math.abs(dx) > width / 2) || (film.period[1] && Math.abs(dy) > height / 2);

  // People glide to where the next frame has them, but not across a seam or a gap.
  function place() {
    const frame = search(film.times, time + 1e-9, 0, film.times.length);
    const [first, next, last = next] = film.starts.slice(frame, frame + 3);
    const step = film.times[frame + 1] - film.times[frame];
    const share = step <= film.longestStep ? (time - film.times[frame]) / step : 0;
    shown.first = first;
    shown.count = time - film.times[frame] > film.longestStep ? 0 : next - first;
    for (let n = 0, later = next; n < shown.count; n++) {
      const row = first + n;
      while (later < last && rows.person[later] < rows.person[row]) later++;
      let [dx, dy] = [0, 0];
      if (later < last && rows.person[later] === rows.person[row]) {
        [dx, dy] = [rowX(later) - rowX(row), rowY(later) - rowY(row)];
      }
      const glide = isSeam(dx, dy) ? 0 : share;
      shown.x[n] = screenX(rowX(row) + glide * dx);
      shown.y[n] = screenY(rowY(row) + glide * dy);
    }
    return frame;
  }

  const radiusOf = (row) => Math.max((film.diameters[rows.person[row]] / 2) * view.scale, 1.2);

  function drawFloor() {
    pen.resetTransform();
    pen.fillStyle = film.floor.length ? "#dcdcdc" : "#fff";
    pen.fillRect(0, 0, stage.width, stage.height);
    pen.setTransform(view.scale, 0, 0, -view.scale, screenX(0), screenY(0));
    pen.fillStyle = "#fff";
    pen.fill(floor, "evenodd");
    pen.fillStyle = "#f0e44255";
    for (const { path } of places) pen.fill(path, "evenodd");
    pen.strokeStyle = "#333";
    pen.lineWidth = devicePixelRatio / view.scale;
    pen.stroke(floor);
    pen.resetTransform();
  }

  // A disc drawn once for each colour and size, as copying it is quicker than drawing it.
  const stamps = new Map();
  function stamp(colour, radius) {
    const key = `${colour} ${radius}`;
    if (!stamps.has(key)) {
      if (stamps.size > 2000) stamps.clear();
      const canvas = document.createElement("canvas");
      canvas.width = canvas.height = 2 * Math.ceil(radius) + 2;
      const ink = canvas.getContext("2d");
      ink.arc(canvas.width / 2, canvas.width / 2, radius, 0, 2 * Math.PI);
      ink.fillStyle = colour;
      ink.fill();
      stamps.set(key, canvas);
    }
    return stamps.get(key);
  }

  // A body with shoulders is a thick line with round ends, out to (dx, dy) on either side.
  function drawCapsule(x, y, [dx, dy], radius, colour) {
    pen.beginPath();
    pen.moveTo(x - dx, y - dy);
    pen.lineTo(x + dx, y + dy);
    [pen.lineWidth, pen.lineCap, pen.strokeStyle] = [2 * radius - Math.hypot(dx, dy), "round", colour];
    pen.stroke();
  }

  function drawPeople() {
    const by = element("colour").value;
    const { colours, top } = film.colourings[by];
    const perShade = top ? (colours.length / top) * (by === "speed" ? 0.001 : 1) : 1;
    const noses = new Path2D();
    const specks = colours.map(() => []); // too small to look round
    for (let n = 0; n < shown.count; n++) {
      const [row, x, y] = [shown.first + n, shown.x[n], shown.y[n]];
      const radius = Math.round(4 * radiusOf(row)) / 4;
      if (x < -radius || y < -radius || x > stage.width + radius || y > stage.height + radius) continue;
      const shade = Math.min(Math.floor(rows[by][row] * perShade), colours.length - 1);
      if (radius <= 2 * devicePixelRatio) {
        specks[shade].push([x, y, Math.round(1.8 * radius)]);
        continue;
      }
      const angle = (rows.angle[row] * 2 * Math.PI) / 240;
      const [cos, sin, span] = [Math.cos(angle), -Math.sin(angle), film.spans[rows.person[row]] * view.scale];
      if (span) {
        drawCapsule(x, y, span > 0 ? [-sin * span, cos * span] : [cos * span, sin * span], radius, colours[shade]);
      } else {
        const disc = stamp(colours[shade], radius);
        pen.drawImage(disc, Math.round(x - disc.width / 2), Math.round(y - disc.width / 2));
      }
      if (radius > 4 * devicePixelRatio && rows.angle[row] !== NO_ANGLE) {
        noses.moveTo(x, y);
        noses.lineTo(x + radius * cos, y + radius * sin);
      }
    }
    specks.forEach((some, shade) => {
      pen.fillStyle = colours[shade];
      for (const [x, y, side] of some) pen.fillRect(Math.round(x - side / 2), Math.round(y - side / 2), side, side);
    });
    pen.strokeStyle = "#000";
    pen.lineWidth = devicePixelRatio;
    pen.stroke(noses);
  }

  function rowOf(person, frame) {
    const row = search(rows.person, person, film.starts[frame], film.starts[frame + 1]);
    return row < film.starts[frame + 1] && rows.person[row] === person ? row : -1;
  }

  function drawChosen(frame) {
    pen.beginPath();
    for (let earlier = 0, before = -1; earlier <= frame; earlier++) {
      const row = rowOf(chosen, earlier);
      if (row >= 0) {
        const jumps = before < 0 || isSeam(rowX(row) - rowX(before), rowY(row) - rowY(before));
        pen[jumps ? "moveTo" : "lineTo"](screenX(rowX(row)), screenY(rowY(row)));
      }
      before = row;
    }
    const row = shown.count ? rowOf(chosen, frame) : -1;
    const facts = [`id ${film.names[chosen]}`];
    if (row >= 0) {
      const [x, y, ring] = [shown.x[row - shown.first], shown.y[row - shown.first], radiusOf(row) + 4];
      pen.moveTo(x + ring, y);
      pen.arc(x, y, ring, 0, 2 * Math.PI);
      for (const by of ["type", "state"]) facts.push(film.colourings[by]?.names[rows[by][row]]);
      const at = [rowX(row), rowY(row)].map((value, axis) => (value + film.origin[axis]).toFixed(2));
      facts.push(`at (${at.join(", ")}) m`, `${(rows.speed[row] / 1000).toFixed(2)} m/s`);
      facts.push(film.colourings.load && `load ${rows.load[row]} N`);
    } else facts.push("not here at this time");
    pen.lineWidth = 1.5 * devicePixelRatio;
    pen.stroke();
    element("person").textContent = facts.filter(Boolean).join(" · ");
  }

  function drawLabels() {
    const unit = devicePixelRatio;
    pen.font = `${12 * unit}px system-ui, sans-serif`;
    pen.fillStyle = "#333";
    for (const { name, rings } of places) {
      const [x, y] = rings[0].reduce((top, point) => (point[1] > top[1] ? point : top));
      pen.fillText(name, screenX(x), screenY(y) - 3 * unit);
    }
    const metres = 10 ** Math.floor(Math.log10((160 * unit) / view.scale));
    pen.fillRect(10 * unit, stage.height - 10 * unit, metres * view.scale, 2 * unit);
    pen.fillText(`${metres} m`, 10 * unit, stage.height - 14 * unit);
  }

  function draw() {
    const frame = place();
    drawFloor();
    drawPeople();
    if (chosen >= 0) drawChosen(frame);
    drawLabels();
    element("scrub").value = time;
    element("clock").textContent = `${time.toFixed(1)} s, ${shown.count} people`;
  }

  function explainColours() {
    const { names, colours, label, top } = film.colourings[element("colour").value];
    const swatch = (background, className) => {
      const mark = Object.assign(document.createElement("i"), { className });
      mark.style.background = background;
      return mark;
    };
    const parts = names
      ? names.flatMap((name, n) => [swatch(colours[n], ""), name])
      : [`${label}: 0`, swatch(`linear-gradient(to right, ${colours})`, "scale"), `${top}`];
    element("legend").replaceChildren(...parts);
  }

  function tick(now) {
    if (!playing) return;
    time = Math.min(time + (Math.max(now - lastTick, 0) / 1000) * element("speed").value, end);
    lastTick = now;
    draw();
    if (time >= end) play(false);
    else requestAnimationFrame(tick);
  }

  function play(on) {
    playing = on;
    element("play").textContent = on ? "Pause" : "Play";
    if (on && time >= end) time = start;
    lastTick = performance.now();
    if (on) requestAnimationFrame(tick);
  }

  function fit() {
    const tall = Math.min(Math.max((stage.clientWidth * height) / width + 60, 200), 0.75 * innerHeight);
    stage.style.height = `${tall}px`;
    stage.width = stage.clientWidth * devicePixelRatio;
    stage.height = tall * devicePixelRatio;
    const margin = 44 * devicePixelRatio;
    const scale = Math.min((stage.width - margin) / width, (stage.height - margin) / height);
    Object.assign(view, { x: width / 2, y: height / 2, scale, fitted: scale });
    draw();
  }

  // The point under the pixel (x, y) stays where it is.
  function zoom(factor, x = stage.width / 2, y = stage.height / 2) {
    const scale = Math.min(Math.max(view.scale * factor, view.fitted / 2), Math.max(500, view.fitted));
    view.x += (x - stage.width / 2) * (1 / view.scale - 1 / scale);
    view.y -= (y - stage.height / 2) * (1 / view.scale - 1 / scale);
    view.scale = scale;
    draw();
  }

  function choose(x, y) {
    let nearest = 8 * devicePixelRatio;
    chosen = -1;
    for (let n = 0; n < shown.count; n++) {
      const gap = Math.hypot(shown.x[n] - x, shown.y[n] - y) - radiusOf(shown.first + n);
      if (gap < nearest) [nearest, chosen] = [gap, rows.person[shown.first + n]];
    }
    if (chosen < 0) element("person").textContent = hint;
    draw();
  }

  const hint = element("person").textContent;
  const pixel = (event) => [event.offsetX * devicePixelRatio, event.offsetY * devicePixelRatio];
  let drag = null;
  stage.onpointerdown = (event) => (drag = { from: pixel(event), moved: 0 });
  stage.onpointerleave = () => (drag = null);
  stage.onpointermove = (event) => {
    if (!drag) return;
    const [dx, dy] = pixel(event).map((value, axis) => value - drag.from[axis]);
    drag = { from: pixel(event), moved: drag.moved + Math.hypot(dx, dy) };
    view.x -= dx / view.scale;
    view.y += dy / view.scale;
    draw();
  };
  stage.onpointerup = (event) => {
    if (drag && drag.moved < 4) choose(...pixel(event));
    drag = null;
  };
  stage.onwheel = (event) => {
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, ...pixel(event));
  };
  stage.onkeydown = (event) => {
    if (event.key !== " ") return;
    event.preventDefault();
    play(!playing);
  };
  element("play").onclick = () => play(!playing);
  element("play").disabled = element("scrub").disabled = start === end;
  element("zoom-in").onclick = () => zoom(1.6);
  element("zoom-out").onclick = () => zoom(1 / 1.6);
  element("fit").onclick = window.onresize = fit;
  Object.assign(element("scrub"), { min: start, max: end });
  element("scrub").oninput = (event) => {
    time = Number(event.target.value);
    draw();
  };
  for (const speed of [0.25, 0.5, 1, 2, 4, 8, 16, 64]) {
    element("speed").add(new Option(`${speed}×`, speed, false, speed === 1));
  }
  for (const name of Object.keys(film.colourings)) element("colour").add(new Option(name));
  element("colour").onchange = () => {
    explainColours();
    draw();
  };
  explainColours();
  fit();
}
