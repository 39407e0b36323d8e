"""Compiled forward kinematics, and the means to write kernels."""
