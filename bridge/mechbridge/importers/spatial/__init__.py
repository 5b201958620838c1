"""An assembly as a spatial model, in SI units and the source's own world axes.

It keeps the elements' names, which must differ already, and takes functions as they are written.
"""
