format: 1
records:
  - path: synthetic_river.csv
    name: Synthetic river
    unit: cfs
    start: 2002
target: flows
fit: signatures
size-power: 1
epsilon: [0.2]
threshold: [10%, 30]
years: 20
seed: 7
