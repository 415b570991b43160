// Drawing. A tile shows one level of one film, and all tiles lie side by side in one view.
const stage = element("stage");
const pen = stage.getContext("2d", { alpha: false });
const [TRAIL, SHUT] = [5, "#c00000"]; // seconds; the colour of what is closed
const MOST_NAMES = 24; // in view at once; more would hide the crowd
const view = { x: 0, y: 0, scale: 1, fitted: 1 }; // the point in the middle, and pixels to a metre
let tiles = [];
let chosen = null; // a film, and a person in it

const screenX = (tile, x) => stage.width / 2 + (tile.x + x - view.x) * view.scale;
const screenY = (tile, y) => stage.height / 2 - (tile.y + y - view.y) * view.scale;
const tileOf = (film, row) => film.tiles[film.rows.level[row]];
const radiusOf = (film, row) => Math.max((film.diameters[film.rows.person[row]] / 2) * view.scale, 1.2);
const isClosed = (mark, time) => mark.closed.some(([from, until]) => from <= time && time < until);

// In as many columns as make the tiles largest.
function layOut(floor) {
  for (const film of films) {
    const isShown = (level) => !floor || !level.name || level.name === floor;
    film.tiles = film.levels.map((level) => isShown(level) && { film, level });
  }
  const deepest = Math.max(...films.map((film) => film.tiles.length));
  tiles = Array.from({ length: deepest }, (_, n) => films.map((film) => film.tiles[n])).flat().filter(Boolean);
  const [width, height] = [0, 1].map((axis) => Math.max(...films.map((film) => film.size[axis])));
  const [across, tallest, gap] = [stage.clientWidth, 0.78 * innerHeight, 24];
  let best = { scale: -Infinity };
  for (let columns = 1; columns <= tiles.length; columns++) {
    const rows = Math.ceil(tiles.length / columns);
    const room = [(across - gap * (columns + 1)) / columns, (tallest - gap * (rows + 1)) / rows];
    const scale = Math.min(room[0] / width, room[1] / height);
    if (scale > best.scale) best = { columns, rows, scale };
  }
  const { columns, rows } = best;
  const scale = Math.max(best.scale, 8 / width);
  const [right, down] = [width + gap / scale, height + gap / scale];
  tiles.forEach((tile, n) => Object.assign(tile, { x: (n % columns) * right, y: -Math.floor(n / columns) * down }));
  const tall = Math.round(Math.min(Math.max(rows * down * scale + gap, 160), tallest));
  stage.style.height = `${tall}px`;
  [stage.width, stage.height] = [across * devicePixelRatio, tall * devicePixelRatio];
  const middle = { x: (width + (columns - 1) * right) / 2, y: (height - (rows - 1) * down) / 2 };
  Object.assign(view, middle, { scale: scale * devicePixelRatio, fitted: scale * devicePixelRatio });
}

function drawFloor(tile, time) {
  const { level, film } = tile;
  const paint = (colour, path) => ((pen.fillStyle = colour), pen.fill(path, "evenodd"));
  const trace = (colour, pixels, path) => {
    [pen.strokeStyle, pen.lineWidth] = [colour, (pixels * devicePixelRatio) / view.scale];
    pen.stroke(path);
  };
  pen.setTransform(view.scale, 0, 0, -view.scale, screenX(tile, 0), screenY(tile, 0));
  pen.fillStyle = "#fff";
  if (!level.hasPlan) pen.fillRect(0, 0, ...film.size);
  paint("#f2f2f2", level.beyond);
  paint("#fff", level.floor);
  for (const mark of level.marks) if (mark.isPlace) paint("#f0e44255", mark.path);
  trace("#aaa", 0.6, level.treads);
  trace("#333", 1, level.walls);
  for (const mark of level.marks.filter((each) => isClosed(each, time))) {
    paint(`${SHUT}88`, mark.path);
    trace(SHUT, 2.5, mark.path);
  }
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

function drawPeople(film) {
  const { rows, now } = film;
  const by = element("colour").value;
  const { colours, top } = colourings[by];
  const perShade = top ? (colours.length / top) * (by === "speed" ? 0.001 : 1) : 1;
  const noses = new Path2D();
  const specks = colours.map(() => []); // too small to look round
  for (let n = 0; n < now.count; n++) {
    const row = now.first + n;
    const tile = tileOf(film, row);
    if (!tile) continue;
    tile.people++;
    const [x, y, radius] = [screenX(tile, now.x[n]), screenY(tile, now.y[n]), Math.round(4 * radiusOf(film, row)) / 4];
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
      noses.lineTo(x + (radius - span / 2) * cos, y + (radius - span / 2) * sin);
    }
  }
  specks.forEach((some, shade) => {
    pen.fillStyle = colours[shade];
    for (const [x, y, side] of some) pen.fillRect(Math.round(x - side / 2), Math.round(y - side / 2), side, side);
  });
  [pen.strokeStyle, pen.lineWidth] = ["#000", devicePixelRatio];
  pen.stroke(noses);
}

// Adds to the pen's path the way that someone came, looking at every stride-th frame since one.
function addTrail(film, person, since, stride) {
  const { now } = film;
  let later = null;
  const reach = (tile, x, y) => {
    const joins = later && later.tile === tile && !isSeam(film, x - later.x, y - later.y);
    if (tile) pen[joins ? "lineTo" : "moveTo"](screenX(tile, x), screenY(tile, y));
    later = { tile, x, y };
  };
  const here = now.count ? rowOf(film, person, now.frame) : -1;
  if (here >= 0) reach(tileOf(film, here), now.x[here - now.first], now.y[here - now.first]);
  for (let frame = now.frame - (now.frame % stride); frame >= since; frame -= stride) {
    const row = rowOf(film, person, frame);
    if (row < 0) later = null;
    else reach(tileOf(film, row), rowX(film, row), rowY(film, row));
  }
}

function drawTrails(film, time) {
  const { now, rows, times } = film;
  const since = search(times, time - TRAIL, 0, times.length);
  const stride = Math.ceil((now.frame - since) / (now.count > 1000 ? 4 : 16)) || 1;
  pen.beginPath();
  for (let row = now.first; row < now.first + now.count; row++) {
    if (tileOf(film, row)) addTrail(film, rows.person[row], since, stride);
  }
  [pen.strokeStyle, pen.lineWidth] = ["#7fa6c4", (now.count > 50 ? 1 : 2) * devicePixelRatio];
  pen.stroke();
}

function drawChosen({ film, person }) {
  const { rows, now } = film;
  pen.beginPath();
  addTrail(film, person, 0, 1);
  const row = now.count ? rowOf(film, person, now.frame) : -1;
  const facts = [`id ${film.names[person]}`];
  if (row >= 0) {
    const [tile, ring] = [tileOf(film, row), radiusOf(film, row) + 4 * devicePixelRatio];
    if (tile) {
      const [x, y] = [screenX(tile, now.x[row - now.first]), screenY(tile, now.y[row - now.first])];
      pen.moveTo(x + ring, y);
      pen.arc(x, y, ring, 0, 2 * Math.PI);
    }
    for (const by of ["type", "state"]) facts.push(colourings[by]?.names[rows[by][row]]);
    const at = [rowX(film, row), rowY(film, row)].map((value, axis) => (value + film.origin[axis]).toFixed(2));
    facts.push(film.levels[rows.level[row]].name, `at (${at.join(", ")}) m`);
    facts.push(`${(rows.speed[row] / 1000).toFixed(2)} m/s`, colourings.load && `load ${rows.load[row]} N`);
  } else facts.push("not here at this time");
  [pen.strokeStyle, pen.lineWidth] = ["#000", 1.5 * devicePixelRatio];
  pen.stroke();
  element("person").textContent = facts.filter(Boolean).join(" · ");
}

// A text goes to the first of its spots that is on the stage and free. Zooming in makes room for more.
function drawTexts(time) {
  const [unit, taken] = [devicePixelRatio, []];
  const tall = 14 * unit;
  const write = (text, spots, colour, [from, to] = [2, stage.width - 2]) => {
    const wide = pen.measureText(text).width;
    for (const [middle, y] of spots(wide)) {
      const x = Math.min(Math.max(middle - wide / 2, from), to - wide);
      const isFree = taken.every(([x0, y0, x1]) => x > x1 + 4 || x0 > x + wide + 4 || Math.abs(y - y0) >= tall);
      if (isFree && x >= from && Math.abs(x + wide / 2 - middle) <= wide / 2 && y >= 0 && y + tall <= stage.height) {
        taken.push([x, y, x + wide]);
        pen.fillStyle = colour;
        pen.strokeText(text, x, y + unit);
        return pen.fillText(text, x, y + unit);
      }
    }
  };
  Object.assign(pen, { textBaseline: "top", strokeStyle: "#fffb", lineWidth: 2.5 * unit, lineJoin: "round" });
  pen.font = `600 ${12 * unit}px system-ui, sans-serif`;
  for (const tile of tiles) {
    const { film, level, people } = tile;
    const isOver = time > film.end + 1e-9 && !film.endsEmpty;
    const title = [films.length > 1 && film.name, level.name].filter(Boolean).join(", ");
    const [x, y] = [screenX(tile, 0), screenY(tile, film.size[1]) - tall - 3 * unit];
    const count = isOver ? `ended at ${film.end} s` : people * film.sparse;
    if (title) write(`${title}: ${count}`, (wide) => [[x + wide / 2, y]], "#111");
  }
  pen.font = `${12 * unit}px system-ui, sans-serif`;
  const metres = 10 ** Math.floor(Math.log10((120 * unit) / view.scale));
  const barEnd = 12 * unit + metres * view.scale;
  write(`${metres} m`, (wide) => [[barEnd + wide / 2, stage.height - tall - 2 * unit]], "#333");
  pen.fillRect(8 * unit, stage.height - 10 * unit, metres * view.scale, 2 * unit);
  taken.push([0, stage.height - tall - 2 * unit, barEnd]);
  for (const tile of tiles.filter(({ film }) => film.size[0] * view.scale > 200 * unit)) {
    const isInView = ({ box: [x0, y0, x1, y1] }) =>
      screenX(tile, x1) > 0 && screenX(tile, x0) < stage.width && screenY(tile, y0) > 0 && screenY(tile, y1) < stage.height;
    const [near, far] = [screenX(tile, 0) - 10 * unit, screenX(tile, tile.film.size[0]) + 10 * unit];
    const room = tiles.length > 1 ? [Math.max(near, 2), Math.min(far, stage.width - 2)] : undefined;
    const marks = tile.level.marks.filter((mark) => mark.isNamed && isInView(mark));
    for (const mark of marks.length > MOST_NAMES ? marks.filter((each) => isClosed(each, time)) : marks) {
      const [left, right] = [0, 2].map((n) => screenX(tile, mark.box[n]));
      const [bottom, top] = [1, 3].map((n) => screenY(tile, mark.box[n]));
      const [x, y] = [(left + right) / 2, (top + bottom - tall) / 2];
      const spots = (wide) => [[x, top - tall - unit], [x, bottom + unit], [right + wide / 2 + 3, y], [left - wide / 2 - 3, y]];
      const isShut = isClosed(mark, time);
      write(mark.name + (isShut ? " (closed)" : ""), spots, isShut ? SHUT : "#333", room);
    }
  }
}

function draw(time) {
  pen.resetTransform();
  pen.fillStyle = "#e2e2e2";
  pen.fillRect(0, 0, stage.width, stage.height);
  for (const tile of tiles) {
    tile.people = 0;
    drawFloor(tile, time);
  }
  for (const film of films) {
    wind(film, time);
    if (element("trails").checked) drawTrails(film, time);
    drawPeople(film);
  }
  if (chosen) drawChosen(chosen);
  drawTexts(time);
}
