format: 1
records:
  - path: synthetic_river.csv
    name: Synthetic river
    unit: cfs
model: river.json
target: flows
threshold: [10%, 1000cfs]
horizon: 10
year-start: 10
show-unit: ft3/s
traces: 2
years: 20
seed: 7
