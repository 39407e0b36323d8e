# Fanuc CRX-10iA/L. The 150 mm along axis 5 keeps its wrist from being spherical.
version: 1
name: crx10ial
convention: standard
units: degrees
joints:
  - {alpha: -90, a: 0, d: 0.245, theta: 0, lower: -180, upper: 180}
  - {alpha: 180, a: 0.71, d: 0, theta: -90, lower: -180, upper: 180}
  - {alpha: -90, a: 0, d: 0, theta: 0, lower: -270, upper: 270}
  - {alpha: 90, a: 0, d: -0.54, theta: 0, lower: -190, upper: 190}
  - {alpha: -90, a: 0, d: 0.15, theta: 0, lower: -180, upper: 180}
  - {alpha: 180, a: 0, d: -0.16, theta: 0, lower: -190, upper: 190}
