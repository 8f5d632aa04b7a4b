time_unit: miles
units: {weight: kg}
encoding: utf-8
parts:
  belt:
    life:
      dist: exponential
      data: {file: field.csv, time: miles, status: removed for, failed: wear, where: {make: A}}
    uses: {weight: 400 g}
blocks:
  belts: {part: belt, units: {min: 1}}
system: belts
budget: {weight: 1 kg}
