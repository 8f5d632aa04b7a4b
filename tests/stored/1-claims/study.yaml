name: A price beside another objective, on average
time_unit: h
parts:
  pump: {reliability: 0.9, cost: 10, error_factor: 1.5}
blocks:
  pumps: {part: pump, units: {max: 5}}
system: pumps
maximize: reliability
economics: {failure_cost: 1000}
budget: {cost: [10, 40]}
decide_on: mean
vary: {economics.failure_cost: [100, 2000]}
