# Power for a data hall: more generators, or more minutes of battery?
#
# The mains and the generators are one block, so the generators wait cold and start when the mains
# fails. In a parallel(...) they would run all the time. The batteries carry the hall meanwhile.
#
#   optirel sweep mains-and-batteries.yaml
name: Mains, generators and batteries
time_unit: h
currency: EUR
parts:
  mains:     {life: {dist: exponential, mean: 2 months}, mttr: 45 min, cost: 0}
  generator: {life: {dist: exponential, mean: 1000}, mttr: 18 h, repair_cost: 6000, cost: 420000}
blocks:
  supply:
    part: {mains: 1, generator: {min: 0, max: 3}}
    redundancy: cold
    start_success: 0.98
    fail_back: true               # to the mains, as soon as it returns
    switch: {time: 30 s, cost: 60000}
    ride_through: 0
    buffer:
      - {time: 5 min, cost: 90000}
      - {time: 30 min, cost: 240000}
      - {time: 2 h, cost: 700000}
system: supply
economics: {horizon: 15 years, discount_rate: 0.06, downtime_cost: 120000}   # for each hour
minimize: total_cost
