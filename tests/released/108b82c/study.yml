format: 1
records:
  - path: synthetic_creek.csv
    name: Synthetic creek
    unit: l/s
target: variance
alpha: 2
W: 5
epsilon: [5e-2]
threshold: [3, 95%]
years: 20
seed: 7
