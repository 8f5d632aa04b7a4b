# Power for a data hall: N+1 or 2N, by total cost over fifteen years.
#
# Parts with an `mttr` are repaired. `economics` prices the repairs and the downtime,
# so the answer is one design, and the range of downtime prices over which it holds.
#
#   optirel sweep data-hall.yaml
name: Data hall power
time_unit: h
currency: EUR
parts:
  module:
    life: {dist: exponential, mean: 6 years}
    mttr: 16 h
    repair_cost: 4000
    cost: 60000
  transfer switch: {life: {dist: exponential, mean: 30 years}, mttr: 6 h, repair_cost: 2500, cost: 25000}
  switchboard:     {life: {dist: exponential, mean: 60 years}, mttr: 12 h, repair_cost: 9000, cost: 45000}
  side: {system: "series(transfer switch, side modules, switchboard)", cost: 30000}
blocks:
  shared modules: &modules
    part: module
    required: 3          # of 250 kW each. With less than 750 kW, the hall trips
    units: {max: 6}
    crews: 1             # one module is repaired at a time
    common_cause: 0.02   # such as a firmware fault
  side modules: *modules
  sides: {part: side, units: 2}
system:
  options:
    N+1: series(transfer switch, shared modules, switchboard)
    2N: sides
economics: {horizon: 15 years, discount_rate: 0.06, downtime_cost: 120000}   # for each hour
minimize: total_cost
