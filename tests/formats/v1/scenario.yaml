version: 1
seed: 7
duration: 8 min
step: 0.5 s
network:
  nodes:
    - {id: West, platforms: 4, x: 0, y: 0}
    - {id: Fork, switch: mechanical, setup: 4 s, x: 1 km, y: 0}
    - {id: North, platforms: 4, x: 2 km, y: 500}
    - {id: South, platforms: 4, x: 2 km, y: -500}
  tracks:
    - {from: West, to: Fork, length: 1 km, speed: 90 km/h}
    - {from: Fork, to: North, length: 1200, speed: 72 km/h}
    - {from: Fork, to: South, length: 1200, speed: 72 km/h, layout: single}
vehicles:
  standard: {length: 20 m, max_speed: 90 km/h, acceleration: 0.8, braking: 1.0, emergency_braking: 1.5}
signalling: {system: virtual_coupling, margin: 50 m, reaction: 0.5 s}
comms:
  v2v: {period: 500 ms, delay: 500 ms, loss: 1%, range: 2 km, timeout: 3 s}
  v2i: {period: 1 s, delay: 500 ms}
services:
  - {id: shuttle, stops: [West, North], depart: 0, every: 20 s, count: 2}
fleet: {carriers: {South: 1}}
demand:
  requests: [{id: r1, from: South, to: West, ready: 30 s, priority: 2}]
control: {strategy: greedy}
events:
  - {at: 1 min, type: outage, channel: v2v, duration: 5 s}
record: {every: 5 s}
