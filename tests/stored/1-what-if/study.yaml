variables: {grade: [1, 2]}
parts:
  a: {life: {dist: exponential, mean: 1000 * grade}, cost: grade, error_factor: 3}
  b: {life: {dist: exponential, mean: 700, uncertainty: {failures: 5}}, cost: 1}
blocks:
  place: {part: [a, b]}
system: place
maximize: mttf
budget: {cost: 2}
decide_on: mean
vary: {parts.b.life.mean: [700, 5000]}
