time_unit: h
parts:
  mains: {life: {dist: exponential, rate: 0.01}, mttr: 10, cost: 0, running_cost: 2}
  diesel: {life: {dist: exponential, rate: 1.0e-15}, mttr: 1, cost: 100}
blocks:
  supply:
    part: {mains: 1, diesel: {min: 0, max: 1}}
    fail_back: true
    ride_through: 30 min
    redundancy:
      warm: {dormancy: 0.5, start_success: 1, idle_cost: 9, switch: {time: 10 s, cost: 50}}
      cold: {idle_cost: 1, switch: {success: 1, time: 90 min, cost: 5}}
system: supply
economics: {horizon: 1000, downtime_cost: 100}
minimize: total_cost
