# The classic benchmark: 14 subsystems, two resources, parts from a catalogue.
#
# The data are from Fyffe, Hines and Lee, "System Reliability Allocation and a
# Computational Algorithm", IEEE Transactions on Reliability, 1968. Later papers
# let parts be mixed, and vary the weight limit from 159 to 191.
#
#   optirel sweep fyffe.yaml
name: Fyffe, Hines and Lee
catalogue: fyffe.csv       # a row for each part: its reliability, cost and weight

blocks:
  s1:  {part: [s1_1, s1_2, s1_3, s1_4], units: {min: 1, max: 8}, mixing: true}
  s2:  {part: [s2_1, s2_2, s2_3], units: {min: 1, max: 8}, mixing: true}
  s3:  {part: [s3_1, s3_2, s3_3, s3_4], units: {min: 1, max: 8}, mixing: true}
  s4:  {part: [s4_1, s4_2, s4_3], units: {min: 1, max: 8}, mixing: true}
  s5:  {part: [s5_1, s5_2, s5_3], units: {min: 1, max: 8}, mixing: true}
  s6:  {part: [s6_1, s6_2, s6_3, s6_4], units: {min: 1, max: 8}, mixing: true}
  s7:  {part: [s7_1, s7_2, s7_3], units: {min: 1, max: 8}, mixing: true}
  s8:  {part: [s8_1, s8_2, s8_3], units: {min: 1, max: 8}, mixing: true}
  s9:  {part: [s9_1, s9_2, s9_3, s9_4], units: {min: 1, max: 8}, mixing: true}
  s10: {part: [s10_1, s10_2, s10_3], units: {min: 1, max: 8}, mixing: true}
  s11: {part: [s11_1, s11_2, s11_3], units: {min: 1, max: 8}, mixing: true}
  s12: {part: [s12_1, s12_2, s12_3, s12_4], units: {min: 1, max: 8}, mixing: true}
  s13: {part: [s13_1, s13_2, s13_3], units: {min: 1, max: 8}, mixing: true}
  s14: {part: [s14_1, s14_2, s14_3, s14_4], units: {min: 1, max: 8}, mixing: true}

system: series(s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11, s12, s13, s14)

maximize: reliability
budget:
  cost: 130
  weight: {from: 159, to: 191, step: 1}
