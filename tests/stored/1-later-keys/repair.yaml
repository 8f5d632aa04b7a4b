time_unit: years
repair: true
parts:
  pump: {life: {dist: exponential, rate: 1}, mttr: 1, repair_cost: 5, cost: 10}
  trip: {life: {dist: exponential, rate: 1}, cost: 1}
blocks:
  pumps: {part: pump, units: 2, crews: 1}
  trips: {part: trip, test_interval: [1], test_cost: 2}
system: series(pumps, trips)
economics: {horizon: 10 years, discount_rate: 0, downtime_cost: 100, failure_cost: 0}
minimize: total_cost
require: {pfd: 0.9}
