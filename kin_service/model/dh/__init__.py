"""Denavit-Hartenberg tables, from Python, YAML or CSV, turned into URDF."""
