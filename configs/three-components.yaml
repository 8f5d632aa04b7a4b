# How good should each of three components be? Continuous choices under a budget.
#
# One component is in series with a parallel pair. A part that fails more slowly
# costs more: one of rate γ costs 1/5 + 1/γ. For each budget, optirel finds the
# two rates that give the longest mean life.
#
#   optirel sweep three-components.yaml
name: Three components

variables:                 # what the optimiser may choose, between these ends
  μ: {min: 0.001, max: 1000}
  λ: {min: 0.001, max: 1000}

parts:                     # any parameter or price may be a formula in the variables
  main:
    life: {dist: weibull, rate: μ, shape: 1/3}
    cost: 1/5 + 1/μ
  twin:
    life: {dist: weibull, rate: λ, shape: 1/3}
    cost: 1/5 + 1/λ

blocks:                    # places in the diagram: the two twins fail independently
  c1: main
  c2: twin
  c3: twin

system: series(c1, parallel(c2, c3))

maximize: mttf
budget:
  cost: {from: 1, to: 10, step: 1}    # a range is a sweep, with both ends included
