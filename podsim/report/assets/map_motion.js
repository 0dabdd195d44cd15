// Where every vehicle is at a given time. Places are in metres east and north.
const scene = JSON.parse(document.getElementById("map-scene").textContent);
const { nodes, tracks } = scene;

async function unpack(name, Type) {
  const bytes = Uint8Array.from(atob(scene.columns[name]), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Type(await new Response(stream).arrayBuffer());
}

const rows = { state: await unpack("state", Uint8Array) };
for (const name of ["time", "offset", "speed"]) rows[name] = await unpack(name, Float32Array);
for (const name of ["track", "station", "platoon"]) rows[name] = await unpack(name, Int32Array);

const mix = (a, b, share) => a + (b - a) * share;
const atNode = (node) => ({ x: nodes.x[node], y: nodes.y[node], track: -1, node });

function between(a, b, share) {
  return { x: mix(a.x, b.x, share), y: mix(a.y, b.y, share), track: -1 };
}

function onTrack(track, offset) {
  return { ...between(atNode(tracks.from[track]), atNode(tracks.to[track]), offset / tracks.length[track]), track };
}

const placeOf = (row) => (rows.track[row] >= 0 ? onTrack(rows.track[row], rows.offset[row]) : atNode(rows.station[row]));

function placeAfter(row, share) {
  if (share === 0) return placeOf(row);
  const [here, next] = [rows.track[row], rows.track[row + 1]];
  if (here >= 0 && here === next) return onTrack(here, mix(rows.offset[row], rows.offset[row + 1], share));
  if (here >= 0 && next >= 0 && tracks.to[here] === tracks.from[next]) {
    const offset = mix(rows.offset[row], tracks.length[here] + rows.offset[row + 1], share);
    return offset <= tracks.length[here] ? onTrack(here, offset) : onTrack(next, offset - tracks.length[here]);
  }
  if (here < 0 && rows.station[row] === rows.station[row + 1]) return placeOf(row);
  return { ...between(placeOf(row), placeOf(row + 1), share), track: Math.max(here, next) };
}

function vehiclesAt(time) {
  const found = [];
  scene.vehicles.forEach((id, vehicle) => {
    let row = scene.firstRow[vehicle];
    const last = scene.firstRow[vehicle + 1] - 1;
    if (row > last || time < rows.time[row] - 0.05 || time > rows.time[last] + scene.interval) return;
    for (let high = last; row < high; ) {
      const middle = (row + high + 1) >> 1;
      if (rows.time[middle] <= time) row = middle;
      else high = middle - 1;
    }
    const span = row < last ? rows.time[row + 1] - rows.time[row] : 0;
    const share = span > 0 ? Math.max(0, time - rows.time[row]) / span : 0;
    const speed = mix(rows.speed[row], rows.speed[Math.min(row + 1, last)], share);
    found.push({ id, ...placeAfter(row, share), speed, state: rows.state[row], platoon: rows.platoon[row] });
  });
  return found;
}

function platoonsOf(vehicles) {
  const platoons = new Map();
  for (const vehicle of vehicles.filter(({ platoon }) => platoon >= 0)) {
    if (!platoons.has(vehicle.platoon)) platoons.set(vehicle.platoon, []);
    platoons.get(vehicle.platoon).push(vehicle);
  }
  return platoons;
}

const during = (spans, time) => spans.filter(({ start, end }) => start <= time && time < end);
