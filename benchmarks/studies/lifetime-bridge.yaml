# Expected life, with a choice of part, count and warm or cold spares in every block.
parts:
  p1a: {life: {dist: gamma, shape: 1.0, mean: 8.7}, cost: 10}
  p1b: {life: {dist: gamma, shape: 0.6, mean: 8.6}, cost: 10}
  p2a: {life: {dist: gamma, shape: 2.5, mean: 7.8}, cost: 10}
  p2b: {life: {dist: gamma, shape: 0.6, mean: 5.8}, cost: 8}
  p3a: {life: {dist: gamma, shape: 0.6, mean: 7.3}, cost: 12}
  p3b: {life: {dist: gamma, shape: 1.0, mean: 4.3}, cost: 7}
  p4a: {life: {dist: gamma, shape: 0.6, mean: 5.2}, cost: 8}
  p4b: {life: {dist: gamma, shape: 2.5, mean: 4.8}, cost: 6}
  p5a: {life: {dist: gamma, shape: 0.6, mean: 3.8}, cost: 5}
  p5b: {life: {dist: gamma, shape: 2.5, mean: 4.0}, cost: 7}
blocks:
  c1: {part: [p1a, p1b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.8, cost: 3}}
  c2: {part: [p2a, p2b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.6, cost: 3}}
  c3: {part: [p3a, p3b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.6, cost: 3}}
  c4: {part: [p4a, p4b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.95, cost: 3}}
  c5: {part: [p5a, p5b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.95, cost: 3}}
system:
  paths: [[c1, c4], [c1, c3, c5], [c2, c5], [c2, c3, c4]]
maximize: mttf
budget:
  cost: [50, 70, 90, 120]
