# Expected life, with a choice of part, count and warm or cold spares in every block.
parts:
  p1a: {life: {dist: gamma, shape: 0.6, mean: 4.1}, cost: 7}
  p1b: {life: {dist: gamma, shape: 2.5, mean: 2.6}, cost: 5}
  p2a: {life: {dist: gamma, shape: 2.5, mean: 3.3}, cost: 7}
  p2b: {life: {dist: gamma, shape: 2.5, mean: 3.9}, cost: 5}
  p3a: {life: {dist: gamma, shape: 1.0, mean: 5.9}, cost: 8}
  p3b: {life: {dist: gamma, shape: 0.6, mean: 5.0}, cost: 9}
  p4a: {life: {dist: gamma, shape: 2.5, mean: 6.4}, cost: 9}
  p4b: {life: {dist: gamma, shape: 2.5, mean: 6.8}, cost: 11}
  p5a: {life: {dist: gamma, shape: 1.0, mean: 3.3}, cost: 6}
  p5b: {life: {dist: gamma, shape: 1.0, mean: 5.6}, cost: 9}
  p6a: {life: {dist: gamma, shape: 2.5, mean: 4.2}, cost: 9}
  p6b: {life: {dist: gamma, shape: 2.5, mean: 5.3}, cost: 10}
  p7a: {life: {dist: gamma, shape: 2.5, mean: 2.8}, cost: 5}
  p7b: {life: {dist: gamma, shape: 0.6, mean: 3.4}, cost: 6}
  p8a: {life: {dist: gamma, shape: 1.0, mean: 7.9}, cost: 11}
  p8b: {life: {dist: gamma, shape: 1.0, mean: 4.8}, cost: 8}
  p9a: {life: {dist: gamma, shape: 1.0, mean: 6.2}, cost: 9}
  p9b: {life: {dist: gamma, shape: 2.5, mean: 5.1}, cost: 8}
  p10a: {life: {dist: gamma, shape: 1.0, mean: 7.8}, cost: 11}
  p10b: {life: {dist: gamma, shape: 1.0, mean: 6.8}, cost: 9}
  p11a: {life: {dist: gamma, shape: 1.0, mean: 5.7}, cost: 7}
  p11b: {life: {dist: gamma, shape: 0.6, mean: 2.7}, cost: 6}
  p12a: {life: {dist: gamma, shape: 1.0, mean: 5.2}, cost: 9}
  p12b: {life: {dist: gamma, shape: 0.6, mean: 7.8}, cost: 12}
blocks:
  c1: {part: [p1a, p1b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.95, cost: 3}}
  c2: {part: [p2a, p2b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.8, cost: 3}}
  c3: {part: [p3a, p3b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.6, cost: 3}}
  c4: {part: [p4a, p4b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.95, cost: 3}}
  c5: {part: [p5a, p5b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.8, cost: 3}}
  c6: {part: [p6a, p6b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.95, cost: 3}}
  c7: {part: [p7a, p7b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.8, cost: 3}}
  c8: {part: [p8a, p8b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.95, cost: 3}}
  c9: {part: [p9a, p9b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.8, cost: 3}}
  c10: {part: [p10a, p10b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.95, cost: 3}}
  c11: {part: [p11a, p11b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.8, cost: 3}}
  c12: {part: [p12a, p12b], units: {min: 1, max: 3}, redundancy: [warm, cold], switch: {success: 0.6, cost: 3}}
system:
  paths: [[c1, c6, c11], [c2, c3, c4, c5, c6, c11], [c2, c3, c7, c8, c11], [c1, c4, c5, c7, c8, c11], [c2, c3, c9, c10, c11], [c1, c4, c5, c9, c10, c11], [c2, c3, c9, c12], [c1, c4, c5, c9, c12], [c1, c6, c7, c8, c9, c12], [c1, c6, c10, c12], [c2, c3, c4, c5, c6, c10, c12], [c2, c3, c7, c8, c10, c12], [c1, c4, c5, c7, c8, c10, c12]]
maximize: mttf
budget:
  cost: [130, 170, 220]
