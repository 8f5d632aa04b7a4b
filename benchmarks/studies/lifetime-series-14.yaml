# Expected life, with a choice of part, count and warm or cold spares in every block.
parts:
  p1a: {life: {dist: gamma, shape: 0.6, mean: 3.7}, cost: 5}
  p1b: {life: {dist: gamma, shape: 2.5, mean: 6.1}, cost: 8}
  p2a: {life: {dist: gamma, shape: 0.6, mean: 5.4}, cost: 8}
  p2b: {life: {dist: gamma, shape: 0.6, mean: 7.1}, cost: 9}
  p3a: {life: {dist: gamma, shape: 0.6, mean: 4.7}, cost: 9}
  p3b: {life: {dist: gamma, shape: 1.0, mean: 5.0}, cost: 9}
  p4a: {life: {dist: gamma, shape: 0.6, mean: 8.7}, cost: 12}
  p4b: {life: {dist: gamma, shape: 2.5, mean: 6.5}, cost: 9}
  p5a: {life: {dist: gamma, shape: 2.5, mean: 4.0}, cost: 9}
  p5b: {life: {dist: gamma, shape: 0.6, mean: 8.8}, cost: 13}
  p6a: {life: {dist: gamma, shape: 0.6, mean: 8.2}, cost: 11}
  p6b: {life: {dist: gamma, shape: 1.0, mean: 5.3}, cost: 9}
  p7a: {life: {dist: gamma, shape: 2.5, mean: 2.2}, cost: 5}
  p7b: {life: {dist: gamma, shape: 2.5, mean: 4.6}, cost: 7}
  p8a: {life: {dist: gamma, shape: 1.0, mean: 8.5}, cost: 12}
  p8b: {life: {dist: gamma, shape: 2.5, mean: 6.4}, cost: 8}
  p9a: {life: {dist: gamma, shape: 0.6, mean: 7.2}, cost: 10}
  p9b: {life: {dist: gamma, shape: 2.5, mean: 3.5}, cost: 6}
  p10a: {life: {dist: gamma, shape: 2.5, mean: 6.8}, cost: 10}
  p10b: {life: {dist: gamma, shape: 0.6, mean: 5.0}, cost: 10}
  p11a: {life: {dist: gamma, shape: 2.5, mean: 8.1}, cost: 11}
  p11b: {life: {dist: gamma, shape: 0.6, mean: 7.9}, cost: 11}
  p12a: {life: {dist: gamma, shape: 2.5, mean: 3.0}, cost: 6}
  p12b: {life: {dist: gamma, shape: 0.6, mean: 4.0}, cost: 8}
  p13a: {life: {dist: gamma, shape: 2.5, mean: 3.9}, cost: 7}
  p13b: {life: {dist: gamma, shape: 1.0, mean: 4.8}, cost: 6}
  p14a: {life: {dist: gamma, shape: 2.5, mean: 3.3}, cost: 5}
  p14b: {life: {dist: gamma, shape: 0.6, mean: 7.3}, cost: 11}
blocks:
  c1: {part: [p1a, p1b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.95, cost: 3}}
  c2: {part: [p2a, p2b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.6, cost: 3}}
  c3: {part: [p3a, p3b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.6, cost: 3}}
  c4: {part: [p4a, p4b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.8, cost: 3}}
  c5: {part: [p5a, p5b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.8, cost: 3}}
  c6: {part: [p6a, p6b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.6, cost: 3}}
  c7: {part: [p7a, p7b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.6, cost: 3}}
  c8: {part: [p8a, p8b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.6, cost: 3}}
  c9: {part: [p9a, p9b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.6, cost: 3}}
  c10: {part: [p10a, p10b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.95, cost: 3}}
  c11: {part: [p11a, p11b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.95, cost: 3}}
  c12: {part: [p12a, p12b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.8, cost: 3}}
  c13: {part: [p13a, p13b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.8, cost: 3}}
  c14: {part: [p14a, p14b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.8, cost: 3}}
system:
  paths: [[c1, c2, c3, c4, c5, c6, c7, c8, c9, c10, c11, c12, c13, c14]]
maximize: mttf
budget:
  cost: [160, 220, 300]
