"""Chrono's systems and files as assemblies. `reading` is the way in for a live system.

In every Chrono link, frame 1 is I and frame 2 is J: coordinates are those of 1, in the axes of 2.
"""
