format: 1
time_unit: h
currency: EUR
catalogue: parts.csv
parts:
  valve: {life: {dist: exponential, mean: 6000}, cost: 1}
blocks:
  pumps: {part: pump, units: {max: 2}, redundancy: [warm, cold], switch: {success: 0.9, cost: 1}}
system: series(pumps, valve)
mission_time: 30 days
budget: {cost: [1, 3, 6]}
