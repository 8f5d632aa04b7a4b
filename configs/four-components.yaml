# Where should one more spare go, and warm or cold? One fixed design.
#
# Three parallel units are in series with a fourth, which causes most failures.
#
#   optirel evaluate four-components.yaml --at 1 --simulate 100000
#   optirel compare four-components.yaml
name: Four components

parts:
  unit: {life: {dist: weibull, rate: 1, shape: 1/2}}    # a shape below 1: early failures
  last: {life: {dist: exponential, rate: 1/2}}

blocks: {c1: unit, c2: unit, c3: unit, c4: last}

system: series(parallel(c1, c2, c3), c4)
