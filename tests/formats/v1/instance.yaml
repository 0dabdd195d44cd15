version: 1
horizon: 30
loading: 2
unloading: 1
stations: [{id: A, capacity: 2}, {id: B, capacity: 2}]
lines: [{from: A, to: B, time: 4}]
carriers: [{id: c1, station: A}]
requests:
  - {id: r1, from: B, to: A, pickup: [3, 9], delivery: [10, 16], priority: 3}
soft_windows: {cost: 0.1, limit: 5}
platoon_size: 2
