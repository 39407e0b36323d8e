# Universal Robots UR5, from the maker's DH parameters.
version: 1
name: ur5
convention: standard
units: degrees
joints:
  - {alpha: 90, a: 0, d: 0.089159, theta: 0, lower: -360, upper: 360}
  - {alpha: 0, a: -0.425, d: 0, theta: 0, lower: -360, upper: 360}
  - {alpha: 0, a: -0.39225, d: 0, theta: 0, lower: -180, upper: 180}
  - {alpha: 90, a: 0, d: 0.10915, theta: 0, lower: -360, upper: 360}
  - {alpha: -90, a: 0, d: 0.09465, theta: 0, lower: -360, upper: 360}
  - {alpha: 0, a: 0, d: 0.0823, theta: 0, lower: -360, upper: 360}
