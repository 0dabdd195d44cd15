# A coastal town's pod railway: on-demand pods under central control share the line with timetabled shuttles,
# which couple into platoons on the move. Vehicle-to-vehicle radio fails for 20 s, and the platoons fall back.
version: 1
seed: 1
duration: 34 min
step: 0.2
network:
  nodes:
    - {id: harbour, name: Harbour, platforms: 6, x: 0, y: 0}
    - {id: market, name: Market, platforms: 3, x: 1800, y: 700}
    - {id: west, name: West Junction, switch: magnetic, x: 3200, y: 700}
    - {id: campus, name: Campus, platforms: 4, x: 4000, y: 2400}
    - {id: central, name: Central, platforms: 5, x: 5200, y: 400}
    - {id: east, name: East Junction, switch: magnetic, x: 7200, y: 400}
    - {id: works, name: Works, platforms: 4, x: 8400, y: -1000}
    - {id: airport, name: Airport, platforms: 6, x: 9800, y: 1600}
  tracks:
    - {from: harbour, to: market, length: 2 km, speed: 100 km/h}
    - {from: market, to: west, length: 1.4 km, speed: 100 km/h}
    - {from: west, to: central, length: 2.1 km, speed: 100 km/h}
    - {from: west, to: campus, length: 1.9 km, speed: 80 km/h}
    - {from: central, to: east, length: 2 km, speed: 100 km/h}
    - {from: east, to: airport, length: 2.9 km, speed: 100 km/h}
    - {from: east, to: works, length: 1.9 km, speed: 80 km/h}
vehicles:
  carrier: {length: 15, max_speed: 100 km/h, acceleration: 1.0, braking: 1.0, mass: 18 t, regeneration: 0.6}
  shuttle: {length: 25, max_speed: 100 km/h, acceleration: 0.9, braking: 1.0, mass: 30 t, regeneration: 0.6}
signalling: {system: virtual_coupling, margin: 30, reaction: 0.4}
comms:
  v2v: {period: 0.2, delay: 0.2, loss: 0.02}
  v2i: {period: 1, delay: 0.4, jitter: 0.1, loss: 0.02}
services:
  - {id: flyer, vehicle: shuttle, stops: [harbour, airport], depart: 60, every: 20, count: 4}
  - {id: return, vehicle: shuttle, stops: [airport, central, harbour], depart: 12 min, every: 20, count: 3}
  - {id: shift, vehicle: shuttle, stops: [campus, works], depart: 20 min, every: 20, count: 3}
fleet: {vehicle: carrier, carriers: 10}
demand: {rate: 72, until: 25 min, notice: 2 min, max_wait: 10 min, loading: 40, unloading: 20}
control: {strategy: central, interval: 60, latency: 5}
events:
  - {at: 5 min, type: outage, channel: v2v, duration: 20}
