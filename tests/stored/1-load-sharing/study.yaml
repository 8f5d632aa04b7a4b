parts:
  fan: {life: {dist: exponential, mean: 1000}, cost: 1}
blocks:
  fans: {part: fan, required: 2, units: {max: 4}, load_sharing: 2}
system: fans
maximize: mttf
budget: {cost: [2, 3, 4]}
