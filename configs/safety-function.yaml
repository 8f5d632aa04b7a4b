# A high-pressure trip: for SIL 3, which vote, how many valves, and what tests?
#
# The rates are as a device's certificate gives them: dangerous undetected, dangerous detected
# and safe. These figures are made up. A design must reach the band of its PFD, and also what its
# architecture and its parts allow. With a spurious trip priced at 0, 2oo3 never wins.
#
#   optirel sweep safety-function.yaml
name: High-pressure trip
time_unit: h
currency: EUR
parts:
  transmitter:
    {device_type: B, systematic_capability: 3, cost: 4500,
     lambda_du: 200 FIT, lambda_dd: 1500 FIT, lambda_s: 2000 FIT, mttr: 8 h, mrt: 8 h}
  logic:
    {device_type: B, systematic_capability: 3, cost: 30000,
     lambda_du: 5 FIT, lambda_dd: 900 FIT, lambda_s: 150 FIT, mttr: 8 h, mrt: 8 h}
  valve:
    {device_type: A, systematic_capability: 3, cost: 38000,
     lambda_du: 700 FIT, lambda_s: 1200 FIT, mttr: 24 h, mrt: 24 h}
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
    staggered: [false, true]
    test_cost: 2000
    test_coverage: 0.9   # the rest stays until the overhaul
    overhaul_interval: 10 years
    partial_test: {interval: 3 months, coverage: 0.6, cost: 100}
system: series(sensors, solver, valves)
safety: {mode: low, route: 1H, beta_by_vote: true}
economics: {horizon: 20 years, discount_rate: 0.05, spurious_trip_cost: 150000}
minimize: total_cost
require:
  sil: 3
