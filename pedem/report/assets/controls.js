// The clock, the buttons and the pointer.
const start = Math.min(...films.map((film) => film.times[0]));
const end = Math.max(...films.map((film) => (film.endsEmpty ? film.end : film.times.at(-1))));
const MOST_TILES = 8; // that are shown together at first
const hint = element("person").textContent;
let [time, playing, lastTick, drag] = [start, false, 0, null];

function show() {
  draw(time);
  const [{ now, sparse }] = films;
  const people = `, ${sparse > 1 ? "about " : ""}${now.count * sparse} people`;
  element("scrub").value = time;
  element("clock").textContent = `${time.toFixed(1)} s${films.length > 1 ? "" : people}`;
  stage.style.touchAction = view.scale > view.fitted ? "none" : "pan-y"; // or a finger scrolls the page
}

function explainColours() {
  const { names, colours, label, top } = colourings[element("colour").value];
  const key = (background, className, ...texts) => {
    const [entry, mark] = [document.createElement("span"), document.createElement("i")];
    Object.assign(mark, { className }).style.background = background;
    entry.append(texts.at(-2) ?? "", mark, texts.at(-1));
    return entry;
  };
  const keys = names
    ? names.map((name, n) => key(colours[n], "", name))
    : [key(`linear-gradient(to right, ${colours})`, "scale", `${label}: 0`, `${top}`)];
  const closes = films.some(({ levels }) => levels.some(({ marks }) => marks.some((mark) => mark.closed.length)));
  element("legend").replaceChildren(...keys, closes ? key(SHUT, "square", "closed") : "");
}

function tick(now) {
  if (!playing) return;
  time = Math.min(time + (Math.max(now - lastTick, 0) / 1000) * element("speed").value, end);
  lastTick = now;
  show();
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
  layOut(element("floor").value);
  show();
}

// The point under the pixel (x, y) stays where it is.
function zoom(factor, x = stage.width / 2, y = stage.height / 2) {
  const scale = Math.min(Math.max(view.scale * factor, view.fitted / 2), Math.max(500, view.fitted));
  view.x += (x - stage.width / 2) * (1 / view.scale - 1 / scale);
  view.y -= (y - stage.height / 2) * (1 / view.scale - 1 / scale);
  view.scale = scale;
  show();
}

function choose(x, y) {
  let nearest = 8 * devicePixelRatio;
  chosen = null;
  for (const film of films) {
    for (let n = 0, { now } = film; n < now.count; n++) {
      const [row, tile] = [now.first + n, tileOf(film, now.first + n)];
      const apart = tile ? Math.hypot(screenX(tile, now.x[n]) - x, screenY(tile, now.y[n]) - y) : Infinity;
      const gap = apart - radiusOf(film, row);
      if (gap < nearest) [nearest, chosen] = [gap, { film, person: film.rows.person[row] }];
    }
  }
  if (!chosen) element("person").textContent = hint;
  show();
}

function busiestFloor() {
  const { levels, rows } = films.find((film) => film.levels[0].name);
  const counts = levels.map(() => 0);
  for (const level of rows.level) counts[level]++;
  return levels[counts.indexOf(Math.max(...counts))].name;
}

const pixel = (event) => [event.offsetX * devicePixelRatio, event.offsetY * devicePixelRatio];
stage.onpointerdown = (event) => (drag = { from: pixel(event), moved: 0 });
stage.onpointerleave = stage.onpointercancel = () => (drag = null);
stage.onpointermove = (event) => {
  if (!drag) return;
  const [dx, dy] = pixel(event).map((value, axis) => value - drag.from[axis]);
  drag = { from: pixel(event), moved: drag.moved + Math.hypot(dx, dy) };
  view.x -= dx / view.scale;
  view.y += dy / view.scale;
  show();
};
stage.onpointerup = (event) => {
  if (drag && drag.moved < 4 * devicePixelRatio) choose(...pixel(event));
  drag = null;
};
stage.onwheel = (event) => {
  if (document.activeElement !== stage && !event.ctrlKey) return; // the reader is scrolling past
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
element("fit").onclick = element("floor").onchange = fit;
element("trails").onchange = show;
// A phone's window changes its height as one scrolls, which is no reason to lose the zoom.
window.onresize = () => Math.abs(stage.clientWidth * devicePixelRatio - stage.width) > 1 && fit();
Object.assign(element("scrub"), { min: start, max: end });
element("scrub").oninput = (event) => {
  time = Number(event.target.value);
  show();
};
for (const speed of [0.25, 0.5, 1, 2, 4, 8, 16, 64]) {
  element("speed").add(new Option(`${speed}×`, speed, false, speed === 1));
}
for (const name of Object.keys(colourings)) element("colour").add(new Option(name));
element("colour").onchange = () => {
  explainColours();
  show();
};
const floors = [...new Set(films.flatMap((film) => film.levels.map((level) => level.name)))].filter(Boolean);
element("floor").add(new Option("all", ""));
for (const name of floors) element("floor").add(new Option(name, name));
element("floor").value = floors.length * films.length > MOST_TILES ? busiestFloor() : "";
element("floor").parentElement.hidden = floors.length < 2;
explainColours();
fit();
