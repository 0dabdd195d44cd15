// The slider, the buttons, the pointer and the legend. Users' text enters the page through textContent only.
const part = (name) => document.getElementById(`map-${name}`);
const slider = part("time");
let shown = [];
let followed = null;
let playing = false;
let drag = null;

function element(tag, properties = {}, style = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  Object.assign(made.style, style);
  return made;
}

function clock(time) {
  const seconds = `${Math.floor(time).toLocaleString("en")} s`;
  const onClock = clockText(Math.floor((scene.clockOrigin ?? 0) + time), true);
  return scene.clockOrigin === null ? `${seconds} · ${onClock}` : `${onClock} · ${seconds}`;
}

function refresh() {
  const time = slider.valueAsNumber;
  shown = vehiclesAt(time);
  const target = shown.find(({ id }) => id === followed);
  if (target) Object.assign(view, { x: target.x, y: target.y });
  draw(time, shown);
  part("clock").textContent = clock(time);
  const badges = new Map(during(scene.outages, time).map(({ label, colour }) => [label, colour]));
  for (const { label } of [...during(scene.works, time), ...currentIncidents(time)]) badges.set(label, colours.danger);
  if (target) badges.set(`Following ${followed}`, colours.grey);
  part("badges").replaceChildren(...[...badges].map(([textContent, borderColor]) => element("span", { textContent }, { borderColor })));
}

function fit() {
  const [east, north] = [nodes.x, nodes.y].map((values) => values.reduce((a, b) => Math.max(a, b), 1));
  const width = canvas.clientWidth;
  const tallest = Math.max(360, Math.min(720, innerHeight - 220));
  const height = Math.round(Math.max(200, Math.min(tallest, ((width - 100) * north) / east + 130)));
  const scale = Math.min(Math.max(width - 100, 50) / east, (height - 90) / north);
  Object.assign(view, { width, height, scale, fitted: scale, x: east / 2, y: north / 2 });
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  canvas.style.height = `${height}px`;
  followed = null;
  refresh();
}

function zoom(factor, x = view.width / 2, y = view.height / 2) {
  const scale = Math.max(view.fitted / 2, Math.min(Math.max(10, view.fitted), view.scale * factor));
  view.x += (x - view.width / 2) * (1 / view.scale - 1 / scale);
  view.y -= (y - view.height / 2) * (1 / view.scale - 1 / scale);
  view.scale = scale;
  refresh();
}

function play(on) {
  playing = on && {};
  part("play").textContent = on ? "Pause" : "Play";
  if (!on) return;
  if (slider.valueAsNumber >= scene.end) slider.value = scene.begin;
  const run = playing;
  let before = null;
  requestAnimationFrame(function advance(now) {
    if (playing !== run) return;
    slider.value = slider.valueAsNumber + (Math.min(now - (before ?? now), 250) / 1000) * part("rate").value;
    before = now;
    refresh();
    if (slider.valueAsNumber >= scene.end) play(false);
    else requestAnimationFrame(advance);
  });
}

function nearest(items, pixelOf, { offsetX, offsetY }) {
  const away = (item) => Math.hypot(pixelOf(item)[0] - offsetX, pixelOf(item)[1] - offsetY);
  return items.filter((item) => away(item) < 10).sort((a, b) => away(a) - away(b))[0];
}

function describe(event) {
  const vehicle = nearest(shown, (vehicle) => vehicle.pixel, event);
  if (!vehicle) return nodes.name[nearest([...nodes.name.keys()], (node) => pixel(atNode(node)), event)];
  const lines = [vehicle.id, `${scene.states[vehicle.state].label}, ${Math.round(vehicle.speed * 3.6)} km/h`];
  if (vehicle.platoon >= 0) lines.push(`Platoon of ${platoonsOf(shown).get(vehicle.platoon).length}`);
  return lines.join("\n");
}

canvas.onpointerdown = (event) => {
  drag = { x: event.offsetX, y: event.offsetY, moved: false };
  canvas.setPointerCapture(event.pointerId);
};
canvas.onpointermove = (event) => {
  const { offsetX: x, offsetY: y } = event;
  const tip = Object.assign(part("tip"), { textContent: drag ? "" : (describe(event) ?? "") });
  tip.hidden = !tip.textContent;
  tip.style.left = `${Math.min(x + 14, view.width - tip.offsetWidth)}px`;
  tip.style.top = `${Math.min(y + 14, view.height - tip.offsetHeight)}px`;
  if (!drag || (!drag.moved && Math.hypot(x - drag.x, y - drag.y) < 4)) return;
  view.x -= (x - drag.x) / view.scale;
  view.y += (y - drag.y) / view.scale;
  drag = { x, y, moved: true };
  followed = null;
  refresh();
};
canvas.onpointerup = (event) => {
  if (drag && !drag.moved) followed = nearest(shown, (vehicle) => vehicle.pixel, event)?.id ?? null;
  drag = null;
  refresh();
};
canvas.onpointercancel = () => (drag = null);
canvas.onpointerleave = () => (part("tip").hidden = true);
canvas.ondblclick = (event) => zoom(2, event.offsetX, event.offsetY);
canvas.onwheel = (event) => {
  if (!event.ctrlKey && !event.metaKey) return; // the bare wheel scrolls the page
  event.preventDefault();
  zoom(Math.exp(-event.deltaY / 300), event.offsetX, event.offsetY);
};
part("in").onclick = () => zoom(2);
part("out").onclick = () => zoom(0.5);
part("fit").onclick = fit;
part("play").onclick = () => play(!playing);
slider.oninput = refresh;

const rates = [1, 5, 10, 30, 60, 120, 300, 1000, 3000];
part("rate").append(...rates.map((rate) => new Option(`${rate}×`, rate)));
part("rate").value = rates.find((rate) => (scene.end - scene.begin) / rate <= 90) ?? rates.at(-1);

function markOnTimeline(title, background, start, end, top, height) {
  const onclick = () => {
    slider.value = start;
    refresh();
  };
  const from = Math.max(start, scene.begin);
  const [left, width] = [from - scene.begin, Math.min(end, scene.end) - from].map((time) => `${(100 * time) / (scene.end - scene.begin)}%`);
  part("marks").append(element("span", { title: `${title}, ${clock(start)}`, onclick }, { left, width, background, top, height }));
}
for (const { label, colour, start, end } of scene.outages.filter(({ start, end }) => start < scene.end && end > scene.begin)) {
  markOnTimeline(label, colour, start, end, label.startsWith("V2V") ? "0" : "5px", "5px");
}
for (const { label, time } of scene.incidents) markOnTimeline(label, colours.danger, time, time, "0", "10px");

function explain(text, sketch) {
  const swatch = element("canvas", { width: 44, height: 36 });
  const on = swatch.getContext("2d");
  on.scale(2, 2);
  sketch(on);
  const entry = element("span");
  entry.append(swatch, text);
  part("legend").append(entry);
}
const [CENTRE, DASH] = [[11, 9], [[[6, 9], [16, 9]]]];
explain("Station", (on) => mark(on, CENTRE, 5, "circle", "white", colours.ink, 1.5));
for (const { label, shape, colour } of scene.states.filter(({ present }) => present)) {
  explain(label, (on) => mark(on, CENTRE, 5.5, shape, colour));
}
if (rows.platoon.some((platoon) => platoon >= 0)) explain("Platoon", (on) => stroke(on, DASH, PLATOON, 12));
for (const [label, colour] of new Map(scene.outages.map(({ label, colour }) => [label, colour]))) {
  explain(label, (on) => stroke(on, DASH, colour, 5));
}
if (scene.shadows.length) explain("No coverage", (on) => stroke(on, DASH, SHADOW, 12));
if (scene.works.length) explain("Closed or restricted", (on) => stroke(on, [[[2, 9], [20, 9]]], colours.danger, 3, [6, 4]));
if (scene.incidents.length) explain("Incident", (on) => cross(on, CENTRE, 4));

slider.value = scene.start;
fit();
new ResizeObserver(() => canvas.clientWidth !== view.width && requestAnimationFrame(fit)).observe(canvas);
canvas.vehicles = () => shown; // for tests
canvas.dataset.ready = "";
