author: Reliability group
revision: B
parts:
  a: {life: {dist: exponential, rate: 1}, cost: 1}
  train: {system: "series(a, extra)", capacity: 2}
blocks:
  extra: {part: a, units: 1}
  trains: {part: train, demand: 2, units: {min: 0, max: 2}, common_cause: 0.5}
  waiting: {part: a, units: 3, active: 2, redundancy: cold, switch: {reliability: 0.5}}
  ageing: {part: a, units: 2, redundancy: cold, switch: {life: {dist: exponential, rate: 1}}}
system:
  options: {trains: trains, waiting: waiting, ageing: ageing}
maximize: mttf
