version: 1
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
spacing: 6000.0
demand: uniform
passengers: 34000.0
gravity_exponent: 2.0
seats: 24
load_factor: 0.7
min_frequency: 1.0
speed: null
track_capacity: 180.0
curve: {steepness: 11.13, midpoint: 0.876}
through_time: 5.0
platform_time: 80.0
dwell: 20.0
value_of_time: 10.0
track_cost: 50000000.0
platform_cost: 123500000.0
platform_scaling: 0.5
lifetime: 30.0
operating_cost: 0.02
capacities: continuous
studies: null
tolerance: 0.0001
max_iterations: 500
