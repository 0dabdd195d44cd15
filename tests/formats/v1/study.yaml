version: 1
scenario: scenario.yaml
set: {duration: 6 min}
vary:
  signalling.system: [moving_block, virtual_coupling]
sample:
  comms.v2v.delay: 500 ms..2 s:log
samples: 2
design: latin_hypercube
seeds: [3]
