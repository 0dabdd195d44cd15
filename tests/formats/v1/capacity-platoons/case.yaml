version: 1
pods: 2
max_size: null
length: 100.0
spacing: 30.0
acceleration: 0.8
braking: 1.0
min_speed: 20.0
max_speed: 60.0
station_speed: 20.0
blocks:
  - {length: 1000.0, station: true}
  - {length: 1500.0, station: false}
  - {length: 1500.0, station: false}
  - {length: 1500.0, station: false}
  - {length: 1500.0, station: false}
  - {length: 1000.0, station: true}
approach_zone: 100.0
overlap: 50.0
margin: 200.0
setup: 4.0
release: 3.0
dwell: 30.0
coupling_time: 120.0
method: equations
period: 3600.0
sequences: []
coupling_times: [0.0, 120.0]
