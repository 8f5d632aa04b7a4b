# A fault tree with prices laid over its events: what should be duplicated first?
name: Cooling water
currency: EUR
system: {fault_tree: cooling-water.xml}

# The file gives the probabilities. A `*` stands for any text in an event's name.
parts:
  pump-*: {cost: 15000}
  valve-*: {cost: 2500}
  strainer: {cost: 4000}
  diesel: {cost: 30000}
blocks:
  pump-a: {units: {max: 2}}
  valve-*: {units: {max: 2}}
  strainer: {units: {max: 3}}
  diesel: {units: {max: 3}}

maximize: reliability
budget: {cost: [70000, 75000, 80000, 95000, 110000, 125000, 160000]}
