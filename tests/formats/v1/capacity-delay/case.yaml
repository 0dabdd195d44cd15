version: 1
seed: 1
duration: 1200.0
step: 0.1
network:
  nodes:
    - {id: A, name: null, platforms: 8, inline: false, siding: null, berth_length: null, switch: mechanical, setup: 4.0, turnout_speed: null, straight: null, flat: false, lat: null, lon: null, x: null, "y": null}
    - {id: B, name: null, platforms: 8, inline: false, siding: null, berth_length: null, switch: mechanical, setup: 4.0, turnout_speed: null, straight: null, flat: false, lat: null, lon: null, x: null, "y": null}
  tracks:
    - {from: A, to: B, length: 60000.0, speed: 60.0, layout: one_way, gradient: 0.0, block_length: null}
vehicles:
  slow:
    length: 35.0
    max_speed: 40.0
    acceleration: 0.8
    braking: 1.0
    emergency_braking: 1.5
    mass: 30000.0
    rotating_mass: 1.0
    tractive_effort: null
    resistance: [0.0, 0.0, 0.0]
    regeneration: 0.0
  fast:
    length: 35.0
    max_speed: 60.0
    acceleration: 0.8
    braking: 1.0
    emergency_braking: 1.5
    mass: 30000.0
    rotating_mass: 1.0
    tractive_effort: null
    resistance: [0.0, 0.0, 0.0]
    regeneration: 0.0
signalling:
  system: virtual_coupling
  margin: 50.0
  platform_margin: 50.0
  reaction: 0.5
  prediction: worst_case
  follower: curve
  policy: null
  block_length: 1500.0
coupling:
  rule: threshold
  min_shared: 500.0
  max_wait: 120.0
  max_size: null
  max_length: null
  slow_to: 0.75
  time: 30.0
  spacing: 5.0
comms:
  v2v:
    period: 0.1
    delay: 0.02
    jitter: 0.0
    distribution: gamma
    trace: null
    loss: 0.0
    burst: 0.0
    reorder: true
    no_coverage: []
    model: null
    range: 3000.0
    timeout: 10.0
  v2i:
    period: 1.0
    delay: 0.1
    jitter: 0.0
    distribution: gamma
    trace: null
    loss: 0.0
    burst: 0.0
    reorder: true
    no_coverage: []
    model: null
services:
  - {id: lead, vehicle: slow, stops: [A, B], depart: 0.0, every: null, count: null, dwell: 30.0, times: null, coupled: 1}
  - {id: p, vehicle: fast, stops: [A, B], depart: 10.0, every: 10.0, count: 7, dwell: 30.0, times: null, coupled: 1}
fleet: null
demand: null
control: {strategy: central, interval: 60.0, latency: 5.0, workers: null}
events: []
agents: {carrier: null, fleet_carrier: null, pod: null, platoon: null}
external: {host: "127.0.0.1", port: 5757, vehicles: null, join_timeout: 60.0, timeout: 10.0}
record: {every: 1.0}
