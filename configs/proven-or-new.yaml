# A proven part, or a cheaper new one with three failures on record?
#
# The new pump's rate is fitted to its trial, so it is as uncertain as three failures leave it.
# Taken at face value it wins. But all of a pair's units share the one unknown rate, so a pair
# is less of a safeguard than it seems, and on average the proven pump is the better buy.
# The report says what a longer trial of the new pump would be worth.
#
#   optirel sweep proven-or-new.yaml
#   optirel sweep proven-or-new.yaml --set decide_on=nominal
name: Proven or new dosing pump
time_unit: h
currency: EUR
parts:
  proven pump:
    life: {dist: exponential, mean: 30000 h}
    error_factor: 1.3        # many years in the field
    cost: 8000
  new pump:
    life: {dist: exponential, data: proven-or-new.csv}
    cost: 6000
blocks:
  pumps:
    part: [proven pump, new pump]
    units: {max: 4}
system: pumps
mission_time: 1000 h         # a campaign, with no repair
economics: {failure_cost: 2000000}
minimize: total_cost
decide_on: mean
