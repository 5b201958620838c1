"""Chrono's time steps, as people really take them, held against the exact answer."""
