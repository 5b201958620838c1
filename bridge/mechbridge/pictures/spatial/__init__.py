"""A spatial mechanism as solids on moving frames, and their picture from one direction."""
