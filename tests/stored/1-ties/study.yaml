parts:
  bus: {life: {dist: exponential, mean: 20}}
  unit: {life: {dist: exponential, mean: 10}, common_cause: 0.1, cost: 1}
blocks:
  buses: {part: bus, units: 2}
  units: {part: unit, units: [1, 2], spread_over: buses}
phases:
  - {name: start, time: 1, stress: 2, system: units, required: {units: 1}}
  - {name: run, time: 1, stress: {units: 1}, system: units}
budget: {cost: 2}
