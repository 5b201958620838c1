"""The pieces of machine elements, as solids."""

from collections.abc import Iterable, Iterator

import numpy as np

from mechbridge.pictures import style
from mechbridge.pictures.elements.pieces import Band, Tie
from mechbridge.pictures.spatial import solids
from mechbridge.pictures.spatial.kit import Kit
from mechbridge.pictures.spatial.parts import Part, between, frame


def piece_parts(kit: Kit, pieces: Iterable[Band | Tie]) -> Iterator[Part]:
    for piece in pieces:
        if isinstance(piece, Tie):
            solid = solids.CONE if piece.pointed else solids.CYLINDER
            ends = between(piece.tail.xyz, piece.tip.xyz)
            yield kit.stretched(ends, (0, 1), piece.radius / kit.unit, piece.colour, solid)
        else:
            at, u, v = piece.plane
            place = frame(kit.local(at), u.xyz, v.xyz, np.cross(u.xyz, v.xyz))
            slab = solids.slab(piece.edge, piece.other, piece.depth, piece.apex)
            # Paler than the shafts and bars that lie in front of it.
            yield kit.on(at.body, slab, place, piece.colour or style.tint(kit.colour(at.body), 0.6))
