system:
  fault_tree: {file: tree.xml, top: top, labels: {top: All is lost}}
parts:
  "*": {cost: 1}
  b: {failure_probability: 0.2}
blocks:
  a: {units: {max: 3}}
budget: {cost: 3}
