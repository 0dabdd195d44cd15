# A podsim scenario. `podsim check FILE` validates it, and `podsim run FILE` runs it.
# Bare numbers are SI (m, s, kg, N); text may carry a unit: 120 km/h, 500 ms, 2 min, 4.5 km.
# For completion in an editor, run `podsim schema --out podsim.schema.json` and remove one # below.
## yaml-language-server: $schema=podsim.schema.json
version: 1
seed: 1                # the same seed gives the same result
duration: 1 h
step: 0.1 s

network:
  nodes:
    # A node with platforms is a station; its berths lie beside the running line.
    - {id: West, platforms: 6, x: 0, y: 0}
    - {id: Fork, switch: mechanical, setup: 4 s, x: 6 km, y: 0}   # a magnetic switch needs no setup
    - {id: North, platforms: 6, x: 10 km, y: 3 km}
    - {id: South, platforms: 6, x: 10 km, y: -3 km}
  tracks:
    # The layout is double unless you write one_way, or single for one track shared both ways.
    - {from: West, to: Fork, length: 6 km, speed: 120 km/h}
    - {from: Fork, to: North, length: 5 km, speed: 100 km/h}
    - {from: Fork, to: South, length: 5 km, speed: 100 km/h}
# Or read it from a file:
# network: {gtfs: feed.zip, platforms: 4}
# network: {nodes: stations.csv, tracks: tracks.csv}

vehicles:
  standard: {length: 20 m, max_speed: 120 km/h, acceleration: 0.8, braking: 1.0, emergency_braking: 1.5}

signalling:
  system: virtual_coupling   # or moving_block, fixed_block
  margin: 50 m               # kept clear beyond the braking distance
  reaction: 0.5 s            # from a decision to its effect on the wheels

comms:                       # delays are one-way; jitter is their standard deviation
  v2v: {period: 100 ms, delay: 100 ms, jitter: 20 ms, loss: 1%, range: 2 km, timeout: 3 s}
  v2i: {period: 1 s, delay: 200 ms, loss: 1%}

# Timetabled traffic. These vehicles are named shuttle.0, shuttle.1, ...
services:
  - {id: shuttle, stops: [West, North], depart: 0, every: 5 min, count: 6, dwell: 30 s}

# On-demand traffic: carriers take pods between stations.
fleet: {carriers: 6}         # or by station: {West: 4, North: 2}
demand:
  rate: 20                   # pods an hour; or `od: matrix.csv`, or `requests: requests.csv`
  until: 30 min
  max_wait: 15 min           # a pod that cannot be picked up by then is rejected
control: {strategy: central} # or auction, greedy

events:
  - {at: 10 min, type: outage, channel: v2v, duration: 20 s}
  # - {at: 2 min, type: emergency_stop, vehicle: shuttle.0, duration: 1 min}
  # - {at: 20 min, type: speed_restriction, from: West, to: Fork, speed: 40 km/h, duration: 10 min}

record: {every: 1 s}         # 0 records no trajectories
