# Which pumps, how many, and warm or cold? Hours and money.
#
#   optirel sweep pump-line.yaml
#   optirel compare pump-line.yaml
name: Pump line
time_unit: h
currency: EUR

parts:                     # `cost` and `uses` are for one unit
  pump:       {life: {dist: weibull, scale: 8000, shape: 1.8}, cost: 4000, uses: {weight: 30}}
  premium:    {life: {dist: weibull, scale: 15000, shape: 2.2}, cost: 9000, uses: {weight: 34}}
  valve:      {life: {dist: weibull, scale: 20000, shape: 1.5}, cost: 900, uses: {weight: 12}}
  controller: {life: {dist: weibull, scale: 40000, shape: 1.2}, cost: 12000, uses: {weight: 5}}

blocks:                    # a single value is a fact; a list or a range is a choice
  pumps:
    part: [pump, premium]
    units: {min: 1, max: 4}
    mixing: true           # pumps of both kinds may share the block
    redundancy: [warm, cold]
    switch: {success: 0.95, cost: 500}    # needed only if the spares are cold
  valves:
    part: valve
    units: {min: 1, max: 3}
  controllers:
    part: controller
    units: {min: 1}        # with no `max`, the budget sets the limit

system: series(pumps, valves, controllers)

mission_time: 5000
maximize: reliability
budget:
  cost: {from: 18000, to: 62000, step: 4000}
  weight: 180
