time_unit: h
parts:
  valve:
    lambda_d: 2.0e-6
    diagnostic_coverage: 50%
    lambda_sd: 0
    lambda_su: 1.0e-6
    mttr: 8
    mrt: 0
    device_type: A
    systematic_capability: 3
    cost: 10
blocks:
  valves: {part: valve, units: [1, 2, 3], test_interval: 1000, staggered: [false, true]}
system: valves
safety: {mode: low, route: 1H, beta_by_vote: true}
minimize: cost
require: {sil: [2, 3], pfh: 1.0e-5}
