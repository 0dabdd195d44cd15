# A shuttle and four carriers share a line. An outside program drives them all, and dispatches the carriers.
version: 1
duration: 1800
step: 0.5
network:
  nodes: [{id: West, platforms: 4}, {id: Centre, platforms: 4}, {id: East, platforms: 4}]
  tracks:
    - {from: West, to: Centre, length: 3 km, speed: 20}
    - {from: Centre, to: East, length: 2 km, speed: 20}
signalling: {follower: external}
comms:
  v2v: {period: 0.5}
services:
  - {id: shuttle, stops: [West, East], every: 15, count: 3}
fleet: {carriers: 4}
demand: {rate: 30, until: 900}
control: {strategy: external}
