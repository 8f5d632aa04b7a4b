parts:
  p: {reliability: 0.5, cost: 1}
  q: {reliability: 0.9, cost: 3}
blocks:
  a: {part: p, units: {min: 1, max: 4}}
system: {options: {many: a, one: q}}
budget: {cost: [1, 4]}
baseline: {option: many, blocks: {a: {units: {p: 2}}}}
