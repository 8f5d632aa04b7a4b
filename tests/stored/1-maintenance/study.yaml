time_unit: h
parts:
  motor:
    life: {dist: uniform, min: 0, max: 2000}
    mttr: 30
    cost: 5
    lead_time: 70
    replacement: {time: 10, cost: 2}
  feed: {life: {dist: exponential, mean: 98}, mttr: 2, cost: 1}
  rotor: {life: {dist: exponential, mean: 100}, mttr: 1, lead_time: 50, stock: [0], cost: 1}
blocks:
  motors: {part: motor, replace_at: [1000, never]}
  supply: {part: feed, buffer: [{time: 1, cost: 1}, {time: 2, cost: 3}]}
system: series(motors, supply, rotor)
maximize: availability
budget: {cost: 10}
