# A Stanford arm without its wrist.
version: 1
name: stanford
convention: standard
units: degrees
joints:
  - {alpha: -90, a: 0, d: 0.412, theta: 0, lower: -170, upper: 170, velocity: 90}
  - {alpha: 90, a: 0, d: 0.154, theta: 0, lower: -170, upper: 170, velocity: 90}
  - name: slide
    type: prismatic
    alpha: 0
    a: 0.0203
    theta: -90
    lower: 0.3048
    upper: 1.27
    velocity: 0.5
