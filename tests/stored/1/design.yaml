format: 1
time_unit: h
catalogue: parts.csv
parts:
  valve: {life: {dist: exponential, mean: 6000}, cost: 1}
system: series(pump, valve)
mission_time: 720
