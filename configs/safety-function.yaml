# A high-pressure trip: 1oo2 or 2oo3 transmitters, and how often to test?
#
# Dangerous failures stay hidden until a proof test. Each target is the most that the
# average probability of failure on demand may be. Spurious trips, which are the usual
# case for 2oo3, are not part of this figure.
#
#   optirel sweep safety-function.yaml
name: High-pressure trip
time_unit: h
currency: EUR
parts:
  transmitter: {life: {dist: exponential, fit: 600}, cost: 4500}   # dangerous and undetected
  logic:       {life: {dist: exponential, fit: 200}, mttr: 8 h, cost: 30000}
  valve:       {life: {dist: exponential, fit: 2200}, cost: 38000}
blocks:
  pair: &voted
    part: transmitter
    units: 2
    common_cause: 0.05
    test_interval: [3 months, 6 months, 1 year, 2 years]
    test_cost: 250       # for each unit, at each test
  triple: {<<: *voted, units: 3, required: 2}
  valves:
    part: valve
    units: {max: 3}
    common_cause: 0.05
    test_interval: [3 months, 6 months, 1 year, 2 years]
    test_cost: 2000
system:
  options:
    1oo2: series(pair, logic, valves)
    2oo3: series(triple, logic, valves)
economics: {horizon: 20 years, discount_rate: 0.05}
minimize: total_cost
require:
  pfd: [0.001, 0.0005, 0.0003, 0.0002]
