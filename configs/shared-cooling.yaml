# One variable shared by every block, with many discrete choices.
#
# Cooling lengthens every module's life and raises every module's price, so no
# block can be settled on its own. optirel searches the range of the variable for
# every design, and proves the optimum.
#
#   optirel sweep shared-cooling.yaml
name: Shared cooling
time_unit: years
currency: kEUR

variables:
  cooling: {min: 0, max: 30}     # degrees below ambient; each 15 doubles a life

parts:
  supply:
    life: {dist: weibull, scale: 6 * 2^(cooling/15), shape: 1.4}
    cost: 2 + (cooling/14)^2
  rugged supply:
    life: {dist: weibull, scale: 11 * 2^(cooling/15), shape: 1.4}
    cost: 4.5 + (cooling/14)^2
  processor:
    life: {dist: exponential, mean: 14 * 2^(cooling/15)}
    cost: 5 + (cooling/10)^2
  amplifier:
    life: {dist: gamma, mean: 5 * 2^(cooling/15), shape: 2}
    cost: 3 + (cooling/8)^2
  storage:
    life: {dist: weibull, scale: 9 * 2^(cooling/15), shape: 2}
    cost: 1.5 + (cooling/16)^2

blocks:
  power:   {part: [supply, rugged supply], units: {min: 1, max: 4}, mixing: true}
  compute: {part: processor, units: {min: 1, max: 4}}
  radio:   {part: amplifier, units: {min: 1, max: 4}, redundancy: [hot, cold], switch: {success: 0.97, cost: 2}}
  memory:  {part: storage, units: {min: 2, max: 5}, required: 2}

system: series(power, compute, radio, memory)

mission_time: 5
maximize: reliability
budget:
  cost: [40, 60, 80]
