"""Measures kin_service beside other solvers. Start with benchmarks/run --help."""
