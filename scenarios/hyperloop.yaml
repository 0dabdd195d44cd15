# Two pods run 600 km through one tube, 360 s apart, and the second is never held up by the first.
# Borges and Quaglietta (2021) print the distance, the three speed limits, the interval, the pod's length and
# braking rate, the margin and the delays. Where the limits change, and the acceleration, are assumptions.
version: 1
duration: 2700
network:
  nodes:
    - {id: Origin, platforms: 2}
    - {id: km15}
    - {id: km45}
    - {id: km555}
    - {id: km585}
    - {id: Terminus, platforms: 2}
  tracks:
    - {from: Origin, to: km15, length: 15 km, speed: 480 km/h, layout: one_way}
    - {from: km15, to: km45, length: 30 km, speed: 890 km/h, layout: one_way}
    - {from: km45, to: km555, length: 510 km, speed: 1200 km/h, layout: one_way}
    - {from: km555, to: km585, length: 30 km, speed: 890 km/h, layout: one_way}
    - {from: km585, to: Terminus, length: 15 km, speed: 480 km/h, layout: one_way}
vehicles:
  pod: {length: 35, max_speed: 1200 km/h, acceleration: 2.45, braking: 2.45, emergency_braking: 3.675}
signalling: {system: moving_block, margin: 200, platform_margin: 50, reaction: 0.5}
comms:
  v2v: {period: 0.1, delay: 0.02, range: 30 km}
  v2i: {period: 1, delay: 1}  # a report up and an authority down make the paper's 2 s
services:
  - {id: pod, vehicle: pod, stops: [Origin, Terminus], depart: 0, every: 360, count: 2, dwell: 120}
