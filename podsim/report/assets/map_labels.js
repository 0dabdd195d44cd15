// Names on the map. They keep off the tracks, where vehicles run, and never lie on a vehicle or on each other.
const CELL = 4; // pixels
const HALF_LINE = 6;

// Which parts of the canvas are in use.
class Ground {
  constructor() {
    this.across = Math.ceil(view.width / CELL) + 1;
    this.used = new Uint8Array(this.across * (Math.ceil(view.height / CELL) + 1));
  }

  *cells([x, y], halfWidth, halfHeight) {
    const range = (middle, half, most) => [Math.max(0, middle - half), Math.min(most, middle + half)].map((at) => Math.floor(at / CELL));
    const [[left, right], [top, bottom]] = [range(x, halfWidth, view.width), range(y, halfHeight, view.height)];
    for (let row = top; row <= bottom; row++) for (let column = left; column <= right; column++) yield row * this.across + column;
  }

  take(...box) {
    for (const cell of this.cells(...box)) this.used[cell] = 1;
  }

  isFree(...box) {
    for (const cell of this.cells(...box)) if (this.used[cell]) return false;
    return true;
  }
}

// The shares of the way from `a` to `b` between which it is on the canvas.
function partInSight(a, b) {
  let [from, to] = [0, 1];
  [view.width, view.height].forEach((most, axis) => {
    const ends = [0, most].map((edge) => (edge - a[axis]) / (b[axis] - a[axis] || 1e-9));
    [from, to] = [Math.max(from, Math.min(...ends)), Math.min(to, Math.max(...ends))];
  });
  return [from, to];
}

let tracksSeen = {};
function groundOfTracks(size) {
  const seenFrom = JSON.stringify(view);
  if (tracksSeen.seenFrom === seenFrom) return tracksSeen.ground;
  const ground = new Ground();
  tracks.from.forEach((_, track) => {
    const [a, b] = trackPath(track);
    const [from, to] = partInSight(a, b);
    const step = CELL / Math.max(CELL, Math.hypot(b[0] - a[0], b[1] - a[1]));
    for (let share = from; share <= to; share += step) ground.take([mix(a[0], b[0], share), mix(a[1], b[1], share)], size, size);
  });
  tracksSeen = { seenFrom, ground };
  return ground;
}

function write(text, [x, y], font, colour) {
  Object.assign(pen, { font: `${font} ${FONT}`, textAlign: "center", textBaseline: "middle", fillStyle: colour, strokeStyle: "#FBFCFD", lineWidth: 3 });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

// Writes `text` on the first of the `sides` of a point that is free, and off the tracks if it can be.
function label(text, [x, y], sides, { taken, rails, size, written, crowded }, font, colour) {
  pen.font = `${font} ${FONT}`;
  const half = pen.measureText(text).width / 2 + 2;
  const away = size + 2 * CELL + 2;
  const places = sides
    .map(([right, down]) => [Math.max(half, Math.min(view.width - half, x + right * (half + away))), y + down * (HALF_LINE + away)])
    .filter((place) => place[1] >= HALF_LINE && place[1] <= view.height - HALF_LINE && taken.isFree(place, half, HALF_LINE));
  const place = places.find((each) => rails.isFree(each, half, HALF_LINE)) ?? (crowded ? null : places[0]); // zooming in makes room
  if (!place) return;
  taken.take(place, half, HALF_LINE);
  written.push({ text, place, half });
  write(text, place, font, colour);
}

function drawLabels(vehicles, size) {
  const state = { taken: new Ground(), rails: groundOfTracks(size), size, written: [] };
  for (const vehicle of vehicles) state.taken.take(vehicle.pixel, 1.3 * vehicle.size, 1.3 * vehicle.size);
  const visible = nodes.labelled.filter((node) => inSight(pixel(atNode(node))));
  state.crowded = visible.length > 12;
  for (const node of visible) state.taken.take(pixel(atNode(node)), size, size);
  state.taken.take([74, view.height - 16], 64, 10); // the scale bar
  const apart = visible.length > 60 ? 90 : 0; // a crowded map gets few labels, spread over all of it
  // Above a station stand the vehicles in its berths, so that side comes last.
  const sides = [[0, 1], [0.9, 0.7], [-0.9, 0.7], [1, 0], [-1, 0], [0.9, -0.7], [-0.9, -0.7], [0, -1.6]];
  for (const node of visible) {
    const [x, y] = pixel(atNode(node));
    if (state.written.some(({ place }) => Math.hypot(place[0] - x, place[1] - y) < apart)) continue;
    const [font, colour] = nodes.station[node] ? ["600 12px", colours.ink] : ["12px", colours.grey];
    label(nodes.name[node], [x, y], sides, state, font, colour);
  }
  const running = vehicles.filter((vehicle) => vehicle.node === undefined && inSight(vehicle.pixel));
  for (const { id, pixel: at } of running.length > 20 ? [] : running) {
    label(id, at, [[0, -1], ...sides.slice(0, -1)], state, "11px", "#52606D");
  }
  canvas.labels = state.written; // for tests
}
