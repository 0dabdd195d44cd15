version: 1
speed: 333.3333333333333
coupling_speed: null
length: 35.0
seats: 30
braking_model: constant
braking: 2.45
acceleration: null
thrust:
  mass: 30000.0
  rotating_mass: 1.0
  tractive_effort: [[0.0, 60000.0], [250.0, 60000.0], [333.3333333333333, 45000.0]]
  resistance: [1500.0, 0.0, 0.01]
follower_braking: null
emergency_factor: 1.5
gradient: 0.0
margin: 200.0
platform_margin: 50.0
reaction: 0.5
delay: {mb: 2.0, vc_coupling: 2.0, vc_platoon: 0.02}
dwell: 120.0
switch_length: 100.0
platform_distance: 3000.0
switches:
  - {id: magnetic, type: magnetic, speed: null, setup: 4.0}
sensitivity:
  delay: [0.1, 2.0]
  reaction: [1.0, 2.0]
  follower_braking: null
