# Two full-size pump trains, or three half-size ones?
#
# A train is an assembly: motor, pump and valve, bought, run and spared as one unit.
# Each train has a capacity, and the block works while those running meet its demand.
#
#   optirel sweep pump-trains.yaml
name: Cooling-water trains
time_unit: h
currency: EUR
parts:
  large motor: {life: {dist: exponential, mean: 14 years}, cost: 52000}
  large pump:  {life: {dist: weibull, scale: 4.5 years, shape: 1.7}, cost: 125000}
  small motor: {life: {dist: exponential, mean: 14 years}, cost: 31000}
  small pump:  {life: {dist: weibull, scale: 5.5 years, shape: 1.7}, cost: 70000}
  valve:       {life: {dist: exponential, mean: 25 years}, cost: 6000}
  intake:      {reliability: 0.999, cost: 20000}
  # An assembly costs what it holds, plus its own price: here, the pipework.
  full train: {system: "series(large motor, large pump, valve)", capacity: 100, cost: 3000}
  half train: {system: "series(small motor, small pump, valve)", capacity: 50, cost: 3000}
blocks:
  full trains:
    part: full train
    demand: 100
    units: {max: 3}      # from the fewest that meet the demand
    redundancy: cold
    switch: {success: 0.98, cost: 4000}
  half trains:
    part: half train
    demand: 100
    units: {max: 5}
    redundancy: cold
    switch: {success: 0.98, cost: 4000}
system:
  options:               # the optimiser picks one at each budget, and pays only for that
    100% trains: series(intake, full trains)
    50% trains: series(intake, half trains)
mission_time: 1 year
maximize: reliability
budget:
  cost: {from: 220000, to: 620000, step: 50000}
