# Two full-size pump trains, or three half-size ones?
#
# A train is an assembly: motor, pump and valve, bought, run and repaired as one unit.
# The plant delivers the share of its demand that the running trains can meet, so with one
# half train left it loses half of its output, and in the cool season less than that.
# Price every shortfall as a stop, with `downtime_cost`, and the full-size trains win.
#
#   optirel sweep pump-trains.yaml
name: Cooling-water trains
time_unit: h
currency: EUR
parts:
  large motor: {life: {dist: exponential, mean: 6 years}, cost: 70000}
  large pump:  {life: {dist: exponential, mean: 1.5 years}, cost: 215000}
  small motor: {life: {dist: exponential, mean: 6 years}, cost: 36000}
  small pump:  {life: {dist: exponential, mean: 1.5 years}, cost: 112000}
  valve:       {life: {dist: exponential, mean: 12 years}, cost: 6000}
  intake:      {life: {dist: exponential, mean: 20 years}, mttr: 12 h, cost: 20000}
  # An assembly costs what it holds, plus its own price: here, the pipework.
  full train:
    {system: "series(large motor, large pump, valve)", capacity: 100, cost: 9000,
     mttr: 5 days, repair_cost: 14000}
  half train:
    {system: "series(small motor, small pump, valve)", capacity: 50, cost: 6000,
     mttr: 5 days, repair_cost: 8000}
blocks:
  full trains: &trains
    part: full train
    demand: 100
    units: {max: 3}      # from the fewest that meet the demand
    redundancy: cold
    start_success: 0.98
    switch: {cost: 4000}
  half trains: {<<: *trains, part: half train, units: {max: 5}}
system:
  options:               # the optimiser picks one, and pays only for that
    100% trains: series(intake, full trains)
    50% trains: series(intake, half trains)
load:
  - {level: 100%, time: 5 months}
  - {level: 70%, time: 7 months}
economics: {horizon: 20 years, discount_rate: 0.06, lost_output_cost: 3000 per h}
minimize: total_cost
