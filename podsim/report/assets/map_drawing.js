// Draws one moment. `view` is the place at the centre of the canvas, and the pixels to a metre.
const canvas = document.getElementById("map-canvas");
const pen = canvas.getContext("2d");
const view = { x: 0, y: 0, scale: 1, fitted: 1, width: 0, height: 0 };
const { colours } = scene;
const FONT = getComputedStyle(document.body).fontFamily;
const PLATOON = `${colours.platoon}CC`;
const SHADOW = `${colours.ink}30`;
const CORNERS = {
  square: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  diamond: [[0, -1.3], [1.3, 0], [0, 1.3], [-1.3, 0]],
  "triangle-up": [[0, -1.3], [1.25, 1], [-1.25, 1]],
  "triangle-down": [[0, 1.3], [1.25, -1], [-1.25, -1]],
};

// A crowded map gets small marks, which grow as the reader zooms in.
function markSize() {
  const crowd = Math.max(nodes.x.length, scene.vehicles.length / 2);
  return Math.max(3, Math.min(5.5, (45 / Math.sqrt(crowd)) * Math.sqrt(view.scale / view.fitted)));
}

function pixel({ x, y, track }) {
  const point = [view.width / 2 + (x - view.x) * view.scale, view.height / 2 - (y - view.y) * view.scale];
  if (!tracks.paired[track]) return point;
  const [a, b] = [tracks.from[track], tracks.to[track]];
  const heading = Math.atan2(nodes.y[b] - nodes.y[a], nodes.x[b] - nodes.x[a]);
  const aside = markSize() - 2.5;
  return [point[0] + aside * Math.sin(heading), point[1] + aside * Math.cos(heading)];
}

function stroke(on, paths, colour, width, dash = []) {
  on.beginPath();
  for (const [first, ...rest] of paths) {
    on.moveTo(...first);
    for (const point of rest) on.lineTo(...point);
  }
  Object.assign(on, { strokeStyle: colour, lineWidth: width, lineCap: dash.length ? "butt" : "round", lineJoin: "round" });
  on.setLineDash(dash);
  on.stroke();
  on.setLineDash([]);
}

function mark(on, [x, y], size, shape, fill, edge = "white", edgeWidth = 1) {
  on.beginPath();
  if (CORNERS[shape]) for (const [dx, dy] of CORNERS[shape]) on.lineTo(x + dx * size, y + dy * size);
  else on.arc(x, y, size, 0, 2 * Math.PI);
  on.closePath();
  Object.assign(on, { fillStyle: fill, strokeStyle: edge, lineWidth: edgeWidth });
  on.fill();
  on.stroke();
}

function cross(on, [x, y], size) {
  const arms = [[[x - size, y - size], [x + size, y + size]], [[x - size, y + size], [x + size, y - size]]];
  stroke(on, arms, "white", 5);
  stroke(on, arms, colours.danger, 2.5);
}

const inSight = ([x, y]) => x >= 0 && x <= view.width && y >= 0 && y <= view.height;
const trackPath = (track) => [pixel(onTrack(track, 0)), pixel(onTrack(track, tracks.length[track]))];

function drawNetwork(time, size) {
  const shadowPath = (shadow) => [shadow.start, shadow.end].map((share) => pixel(between(atNode(shadow.from), atNode(shadow.to), share)));
  stroke(pen, scene.shadows.map(shadowPath), SHADOW, 3.5 * size);
  stroke(pen, tracks.from.map((_, track) => trackPath(track)), "#AEB8C2", size > 4 ? 2 : 1);
  stroke(pen, during(scene.works, time).map(({ track }) => trackPath(track)), colours.danger, 3, [6, 4]);
  nodes.station.forEach((isStation, node) => {
    if (isStation) mark(pen, pixel(atNode(node)), size > 4 ? size : size - 1, "circle", "white", colours.ink, size > 4 ? 1.5 : 0.7);
  });
}

function drawPlatoons(vehicles, size) {
  const paths = [...platoonsOf(vehicles).values()].map((members) => {
    const away = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
    const end = members.reduce((far, member) => (away(member, members[0]) > away(far, members[0]) ? member : far));
    return [end, ...members.sort((a, b) => away(a, end) - away(b, end))].map((member) => member.pixel);
  });
  stroke(pen, paths, PLATOON, 3.8 * size);
}

// Vehicles in the berths of one station stand in a block above it.
function placeVehicles(vehicles, size) {
  const berthed = new Map();
  for (const vehicle of vehicles) {
    const [x, y] = pixel(vehicle);
    const count = berthed.get(vehicle.node) ?? 0;
    const inBerth = vehicle.node !== undefined;
    if (inBerth) berthed.set(vehicle.node, count + 1);
    const column = [0, 1, -1, 2, -2][count % 5];
    vehicle.size = inBerth ? 0.7 * size : size;
    vehicle.pixel = inBerth ? [x + column * 1.4 * size, y - (2.1 + 1.4 * Math.floor(count / 5)) * size] : [x, y];
  }
}

function drawIncidents(time, vehicles, size) {
  for (const incident of scene.incidents.filter((incident) => incident.time <= time + 0.01)) {
    if (incident.track >= 0) cross(pen, pixel(onTrack(incident.track, incident.offset)), 5);
    else if (incident.node >= 0) cross(pen, pixel(atNode(incident.node)), 5);
  }
  const involved = new Set(currentIncidents(time).flatMap((incident) => incident.vehicles));
  for (const vehicle of vehicles.filter(({ id }) => involved.has(id))) {
    mark(pen, vehicle.pixel, size + 7, "circle", "transparent", colours.danger, 2);
  }
}

function currentIncidents(time) {
  const lasts = (incident) => (incident.label === "Deadlock" ? Infinity : Math.max(10, (scene.end - scene.begin) / 100));
  return scene.incidents.filter((incident) => incident.time <= time + 0.01 && time < incident.time + lasts(incident));
}

function drawScaleBar() {
  const power = 10 ** Math.floor(Math.log10(120 / view.scale));
  const metres = [5, 2, 1].map((digit) => digit * power).find((length) => length * view.scale <= 120) ?? power;
  const [left, right, y] = [14, 14 + metres * view.scale, view.height - 12];
  stroke(pen, [[[left, y - 4], [left, y], [right, y], [right, y - 4]]], colours.grey, 1);
  write(metres >= 1000 ? `${metres / 1000} km` : `${metres} m`, [(left + right) / 2, y - 9], "11px", "#52606D");
}

function draw(time, vehicles) {
  const size = markSize();
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, view.width, view.height);
  for (const { colour } of during(scene.outages, time)) {
    pen.fillStyle = `${colour}1A`;
    pen.fillRect(0, 0, view.width, view.height);
  }
  placeVehicles(vehicles, size);
  drawPlatoons(vehicles, size);
  drawNetwork(time, size);
  drawLabels(vehicles, size);
  drawScaleBar();
  for (const vehicle of vehicles) {
    const { shape, colour } = scene.states[vehicle.state];
    mark(pen, vehicle.pixel, vehicle.size, shape, colour, "white", size > 4 ? 1 : 0.5);
  }
  drawIncidents(time, vehicles, size);
}
