"""Inverse kinematics: closed-form families, numeric methods, and the choice among solutions."""
