parts:
  half: {reliability: 0.9, capacity: 50, cost: 1}
blocks:
  pumps: {part: half, demand: 100, units: {max: 3}}
system: pumps
load: [{level: 1, time: 1}, {level: 50%, time: 1}]
economics: {horizon: 10, lost_output_cost: 1}
minimize: total_cost
require: {throughput: 0.9}
