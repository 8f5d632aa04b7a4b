# Install a standby, hold a spare rotor, or overhaul it before it wears out?
#
# The optimiser chooses all three together, for the least total cost over twenty years.
# Some of these designs have no formula, and are estimated by simulation.
#
#   optirel sweep compressor.yaml
name: Gas compressor
time_unit: h
currency: EUR
parts:
  compressor:
    life: {dist: weibull, scale: 30000, shape: 2.5}
    mttr: 14 days
    cost: 400000
    repair_cost: 120000
    lead_time: 6 months                       # for a new one, after a failure
    stock: {max: 1}
    holding_cost: 8000 per year
    replacement: {time: 48 h, cost: 25000}    # a planned overhaul
blocks:
  compressors:
    part: compressor
    units: {max: 2}
    redundancy: cold
    switch: {cost: 350000}                    # the standby's piping, valves and foundation
    replace_at: [2 years, never]
system: compressors
economics: {horizon: 20 years, downtime_cost: 600}
minimize: total_cost
