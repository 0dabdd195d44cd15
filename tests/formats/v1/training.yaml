version: 1
seed: 5
episode: {length: 500 m}
learning: {episodes: 2, hidden: [4], batch: 8, memory: 1000}
