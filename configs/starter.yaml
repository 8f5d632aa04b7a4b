# A cooling loop to edit into your own system.
#
# One rule runs through a study: a single value is a fact, and a list or a range
# is a choice left to the optimiser. Under `budget`, it is a sweep.
#
#   optirel check study.yaml     says what it understood, or what is wrong
#   optirel sweep study.yaml     finds the best design for each budget
name: Cooling loop
time_unit: h               # lets you write times such as `1 year`
currency: EUR

parts:                     # what can be bought, with the price of one unit
  pump:     {life: {dist: weibull, scale: 3 years, shape: 1.8}, cost: 1200}
  big pump: {life: {dist: weibull, scale: 6 years, shape: 1.8}, cost: 2900}
  fan:      {life: {dist: exponential, mean: 60000}, cost: 250}
  sensor:   {life: {dist: exponential, fit: 2500}, cost: 150}    # failures per 1e9 h
  pipework: {reliability: 0.999, cost: 800}                      # whatever the time

blocks:                    # places in the diagram, filled with units of parts
  pumps:
    part: [pump, big pump]
    units: {min: 1, max: 3}
    redundancy: [warm, cold]              # a cold spare does not age while it waits,
    switch: {success: 0.98, cost: 300}    # but it needs a switch
  fans:
    part: fan
    required: 2            # two must run
    units: {min: 2, max: 6}
  sensors:
    part: sensor
    units: {min: 1, max: 3}

# Also parallel(...) and k_of_n(k, ...). A part named here is a block of one unit.
system: series(pumps, fans, sensors, pipework)

mission_time: 1 year
maximize: reliability      # or mttf, or a B-life such as b10
budget:
  cost: {from: 3000, to: 9000, step: 500}
