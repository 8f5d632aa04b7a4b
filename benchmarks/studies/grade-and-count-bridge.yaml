# Grade and count together: a benchmark of Tillman, Hwang and Kuo (1977).
variables:
  r1: {min: 0.5, max: 0.999999}
  r2: {min: 0.5, max: 0.999999}
  r3: {min: 0.5, max: 0.999999}
  r4: {min: 0.5, max: 0.999999}
  r5: {min: 0.5, max: 0.999999}
parts:
  p1: {reliability: r1, cost: 2.33e-5 * (-1000/log(r1))^1.5 * (1 + exp(n/4)/n), uses: {volume: 1*n, weight: 7*exp(n/4)}}
  p2: {reliability: r2, cost: 1.45e-5 * (-1000/log(r2))^1.5 * (1 + exp(n/4)/n), uses: {volume: 2*n, weight: 8*exp(n/4)}}
  p3: {reliability: r3, cost: 0.541e-5 * (-1000/log(r3))^1.5 * (1 + exp(n/4)/n), uses: {volume: 3*n, weight: 8*exp(n/4)}}
  p4: {reliability: r4, cost: 8.05e-5 * (-1000/log(r4))^1.5 * (1 + exp(n/4)/n), uses: {volume: 4*n, weight: 6*exp(n/4)}}
  p5: {reliability: r5, cost: 1.95e-5 * (-1000/log(r5))^1.5 * (1 + exp(n/4)/n), uses: {volume: 2*n, weight: 9*exp(n/4)}}
blocks:
  c1: {part: p1, units: {min: 1, max: 10}}
  c2: {part: p2, units: {min: 1, max: 10}}
  c3: {part: p3, units: {min: 1, max: 10}}
  c4: {part: p4, units: {min: 1, max: 10}}
  c5: {part: p5, units: {min: 1, max: 10}}
system:
  paths: [[c1, c2], [c3, c4], [c1, c5, c4], [c3, c5, c2]]
maximize: reliability
budget:
  volume: 110
  cost: 175
  weight: 200
