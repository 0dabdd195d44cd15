version: 1
seed: 7
duration: 480.0
step: 0.5
network:
  nodes:
    - {id: West, platforms: 4, inline: false, switch: mechanical, setup: 4.0, flat: false, x: 0.0, "y": 0.0}
    - {id: Fork, platforms: 0, inline: false, switch: mechanical, setup: 4.0, flat: false, x: 1000.0, "y": 0.0}
    - {id: North, platforms: 4, inline: false, switch: mechanical, setup: 4.0, flat: false, x: 2000.0, "y": 500.0}
    - {id: South, platforms: 4, inline: false, switch: mechanical, setup: 4.0, flat: false, x: 2000.0, "y": -500.0}
  tracks:
    - {from: West, to: Fork, length: 1000.0, speed: 25.0, layout: double, gradient: 0.0}
    - {from: Fork, to: North, length: 1200.0, speed: 20.0, layout: double, gradient: 0.0}
    - {from: Fork, to: South, length: 1200.0, speed: 20.0, layout: single, gradient: 0.0}
vehicles:
  standard:
    length: 20.0
    max_speed: 25.0
    acceleration: 0.8
    braking: 1.0
    emergency_braking: 1.5
    mass: 30000.0
    rotating_mass: 1.0
    resistance: [0.0, 0.0, 0.0]
    regeneration: 0.0
signalling:
  system: virtual_coupling
  margin: 50.0
  platform_margin: 50.0
  reaction: 0.5
  prediction: worst_case
  follower: curve
  block_length: 1500.0
coupling: {rule: threshold, min_shared: 500.0, max_wait: 120.0, slow_to: 0.75, time: 30.0, spacing: 5.0}
comms:
  v2v:
    period: 0.5
    delay: 0.5
    jitter: 0.0
    distribution: gamma
    loss: 0.01
    burst: 0.0
    reorder: true
    no_coverage: []
    range: 2000.0
    timeout: 3.0
  v2i:
    period: 1.0
    delay: 0.5
    jitter: 0.0
    distribution: gamma
    loss: 0.0
    burst: 0.0
    reorder: true
    no_coverage: []
services:
  - {id: shuttle, vehicle: standard, stops: [West, North], depart: 0.0, every: 20.0, count: 2, dwell: 30.0, coupled: 1}
fleet:
  vehicle: standard
  carriers: {South: 1}
demand:
  requests:
    - {from: South, to: West, id: r1, ready: 30.0, priority: 2}
  until: 1200.0
  notice: 300.0
  max_wait: 900.0
  loading: 60.0
  unloading: 30.0
control: {strategy: greedy, interval: 60.0, latency: 5.0}
events:
  - {at: 60.0, type: outage, channel: v2v, duration: 5.0}
agents: {}
external: {host: "127.0.0.1", port: 5757, join_timeout: 60.0, timeout: 10.0}
record: {every: 5.0}
