name: High-pressure trip
time_unit: h
currency: EUR
parts:
  transmitter: {lambda_du: 600 FIT, lambda_dd: 1500 FIT, lambda_s: 2000 FIT, mttr: 8 h, cost: 4500}
  logic:       {lambda_du: 5 FIT, lambda_dd: 900 FIT, lambda_s: 150 FIT, mttr: 8 h, cost: 30000}
  valve:       {lambda_du: 2200 FIT, lambda_s: 500 FIT, mttr: 24 h, cost: 38000}
blocks:
  sensors:
    part: transmitter
    units: {min: 1, max: 3}
    required: [1, 2]     # the vote is a choice
    common_cause: 0.05
    common_cause_detected: 0.02
    test_interval: [6 months, 1 year, 2 years]
    test_cost: 250       # for each unit, at each test
  solver: {part: logic, test_interval: 2 years}
  valves:
    part: valve
    units: {max: 3}
    common_cause: 0.05
    test_interval: [6 months, 1 year, 2 years]
    test_cost: 2000
    test_coverage: 0.9   # the rest stays until the overhaul
    overhaul_interval: 10 years
    partial_test: {interval: 3 months, coverage: 0.6, cost: 100}
system: series(sensors, solver, valves)
economics: {horizon: 20 years, discount_rate: 0.05, spurious_trip_cost: 150000}
minimize: total_cost
require:
  pfd: [0.002, 0.0015, 0.001, 0.0008]
