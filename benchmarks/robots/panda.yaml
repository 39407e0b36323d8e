# Franka Emika Panda, to its flange, from the maker's DH parameters.
version: 1
name: panda
convention: modified
units: degrees
joints:
  - {alpha: 0, a: 0, d: 0.333, theta: 0, lower: -166, upper: 166}
  - {alpha: -90, a: 0, d: 0, theta: 0, lower: -101, upper: 101}
  - {alpha: 90, a: 0, d: 0.316, theta: 0, lower: -166, upper: 166}
  - {alpha: 90, a: 0.0825, d: 0, theta: 0, lower: -176, upper: -4}
  - {alpha: -90, a: -0.0825, d: 0.384, theta: 0, lower: -166, upper: 166}
  - {alpha: 90, a: 0, d: 0, theta: 0, lower: -1, upper: 215}
  - {alpha: 90, a: 0.088, d: 0.107, theta: 0, lower: -166, upper: 166}
