# Warm or cold? Standby generators for a hospital, by total cost over twenty years.
#
# A warm set is kept heated and turning: it starts more surely and within what the
# batteries cover, but it costs money and life while it waits. A cold one is cheap to
# keep, but may not start, and leaves the wards dark for some minutes each time.
# The figures are illustrative. Below about 7,500 EUR for an hour of downtime, cold wins.
#
#   optirel compare standby-generators.yaml
name: Hospital standby generators
time_unit: h
currency: EUR
parts:
  mains:
    life: {dist: exponential, mean: 4 months}
    mttr: 3 h
    cost: 0
  diesel:
    life: {dist: exponential, mean: 1500 h}   # of running
    mttr: 48 h
    repair_cost: 1500
    cost: 120000
blocks:
  supply:
    part: {mains: 1, diesel: {min: 1, max: 3}}
    fail_back: true          # the mains take over again once they are back
    ride_through: 30 s       # what the batteries cover
    redundancy:
      warm:
        dormancy: 0.05
        start_success: 0.998
        idle_cost: 0.6       # for each waiting set, each hour
        switch: {success: 0.999, time: 10 s, cost: 30000}
      cold:
        start_success: 0.97
        switch: {success: 0.995, time: 15 min, cost: 8000}
system: supply
economics: {horizon: 20 years, discount_rate: 0.05, downtime_cost: 50000}   # for each hour
minimize: total_cost
