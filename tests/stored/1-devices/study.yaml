time_unit: h
parts:
  sensor: {lambda_du: 1.0e-6, lambda_dd: 2.0e-6, lambda_s: 3.0e-6, mttr: 8, cost: 1}
blocks:
  sensors:
    part: sensor
    units: 2
    required: [1, 2]
    common_cause: 0.1
    common_cause_detected: 0.05
    test_interval: 1000
    test_coverage: 0.9
    overhaul_interval: 4000
    partial_test: {interval: 500, coverage: 0.5, cost: 0.001}
system: sensors
economics: {horizon: 4000, spurious_trip_cost: 100}
minimize: total_cost
require: {pfd: 0.01, spurious_trip_rate: 1.0e-6}
