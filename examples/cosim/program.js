// An outside program that drives and dispatches podsim's vehicles. Run `npm install` in this folder first.
// It takes the same options as program.py, and makes the same decisions.

const { readFileSync } = require("node:fs");
const { parseArgs } = require("node:util");
const { decode, encode } = require("@msgpack/msgpack");
const { Dealer } = require("zeromq");

const GAP_GAIN = 0.1;
const SPEED_GAIN = 0.6;
const SPARE_GAP = 10; // metres beyond the target, so that protection seldom steps in
const PATIENCE_MS = 300_000; // podsim compiles its kernels on its first run

// Cruises, or keeps its gap when it is coupled. Braking for stops is left to onboard protection.
function acceleration(vehicle) {
  const cruise = SPEED_GAIN * (vehicle.permitted_speed - vehicle.speed);
  if (!vehicle.coupled) return cruise;
  const slack = vehicle.gap - vehicle.target_gap - SPARE_GAP;
  return Math.min(cruise, GAP_GAIN * slack + SPEED_GAIN * (vehicle.leader_speed - vehicle.speed));
}

// Takes the pods by deadline, and gives each to the carrier that can load it first.
function orders({ carriers, requests, running_times: times, loading, unloading }) {
  const plans = carriers.map((carrier) => ({ ...carrier, jobs: [] }));
  for (const pod of requests.toSorted((a, b) => a.deadline - b.deadline)) {
    let [best, pickup] = [null, Infinity];
    for (const plan of plans) {
      const arrival = plan.free_at + (times[plan.station][pod.origin] ?? Infinity);
      if (Math.max(arrival, pod.ready) < pickup) [best, pickup] = [plan, Math.max(arrival, pod.ready)];
    }
    if (best && pickup <= pod.deadline) {
      best.jobs.push(pod.id);
      best.station = pod.destination;
      best.free_at = pickup + loading + times[pod.origin][pod.destination] + unloading;
    }
  }
  return plans.map((plan) => ({ carrier: plan.id, jobs: plan.jobs }));
}

function answer(question) {
  if (question.type === "dispatch") return { orders: orders(question) };
  return { accelerations: Object.fromEntries(question.vehicles.map((one) => [one.id, acceleration(one)])) };
}

async function main() {
  const { values: options } = parseArgs({
    options: {
      address: { type: "string", default: "tcp://127.0.0.1:5757" },
      keys: { type: "string" },
      role: { type: "string", multiple: true, default: ["follower", "strategy"] },
      vehicle: { type: "string", multiple: true },
    },
  });

  const socket = new Dealer({ linger: 0, receiveTimeout: PATIENCE_MS, ipv6: options.address.includes("[") });
  if (options.keys) {
    const keys = JSON.parse(readFileSync(options.keys, "utf8"));
    socket.curveServerKey = keys.server_key;
    socket.curvePublicKey = keys.public_key;
    socket.curveSecretKey = keys.secret_key;
  }
  socket.connect(options.address);

  await socket.send(encode({ type: "hello", version: 1, roles: options.role, vehicles: options.vehicle ?? null }));
  for (;;) {
    const message = decode((await socket.receive())[0]);
    if (message.type === "end") {
      if (message.error) throw new Error(message.error);
      return;
    }
    if (message.type !== "welcome") {
      await socket.send(encode({ type: message.type, tick: message.tick, ...answer(message) }));
    }
  }
}

main().catch((error) => {
  console.error(error.code === "EAGAIN" ? "podsim does not answer" : error.message);
  process.exitCode = 1;
});
