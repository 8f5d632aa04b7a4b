# The longest mean life of a bridge, which is neither series nor parallel.
#
# Two feeders supply two transformers, and a tie lets either feed either.
#
#   optirel sweep bridge.yaml --all
#   optirel compare bridge.yaml
name: Bridge
time_unit: years
currency: kEUR

parts:
  cable:       {life: {dist: weibull, mean: 12, shape: 1.5}, cost: 20}
  armoured:    {life: {dist: weibull, mean: 20, shape: 1.5}, cost: 36}
  breaker:     {life: {dist: exponential, mean: 25}, cost: 8}
  transformer: {life: {dist: gamma, mean: 18, shape: 2.5}, cost: 45}

blocks:
  feeder A: &feeder        # `&feeder` names these settings, and `*feeder` repeats them
    part: [cable, armoured]
    units: {min: 1, max: 3}
    redundancy: [warm, cold]
    switch: {success: 0.9, cost: 12}
  feeder B: *feeder
  tie: {part: breaker, units: [1, 2]}
  transformer A: &transformer
    part: transformer
    units: [1, 2]
    redundancy: [warm, cold]
    switch: {success: 0.9, cost: 25}
  transformer B: *transformer

system:
  edges:                   # directed, from `in` to `out`
    - [in, feeder A]
    - [in, feeder B]
    - [feeder A, transformer A]
    - [feeder B, transformer B]
    - [feeder A, tie]
    - [feeder B, tie]
    - [tie, transformer A]
    - [tie, transformer B]
    - [transformer A, out]
    - [transformer B, out]

maximize: mttf
budget:
  cost: {from: 140, to: 500, step: 20}
