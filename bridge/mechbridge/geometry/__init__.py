"""Rigid-body motion in the plane and in space, and the measures of one marker from another."""
