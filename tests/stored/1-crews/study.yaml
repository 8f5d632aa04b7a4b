time_unit: h
parts:
  machine: {life: {dist: exponential, mean: 1000}, mttr: 100, cost: 10}
blocks:
  mill: {part: machine, crews: fitters}
  press: {part: machine, crews: fitters}
crews:
  fitters: {count: [1]}
system: series(mill, press)
maximize: availability
