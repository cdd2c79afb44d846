"""Fills the holes in images smoothly, so that a transform does not ring around them."""

import numpy as np
from scipy.ndimage import binary_dilation, distance_transform_edt
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from heatstep.arrays import BoolArray
from heatstep.maps.infrared.streaming import Images

_DEEPEST = 12  # pixels into a hole. Beyond that, the nearest good value will do.


def filled(images: Images, holes: BoolArray, stiff: bool = True) -> Images:
    """`images` is (image, y, x). The fill is a bent plate if `stiff`, and a membrane if not."""
    if not holes.any():
        return images
    images = images.copy()
    unknown = holes
    if (~binary_dilation(~holes, iterations=2)).any():
        depth, (rows, columns) = distance_transform_edt(holes, return_indices=True)
        images[:, holes] = images[:, rows[holes], columns[holes]]
        unknown = holes & (depth <= _DEEPEST)
    flat, sought = images.reshape(len(images), -1), np.flatnonzero(unknown)
    flat[:, sought] = 0
    if stiff:
        bending = _laplacian(binary_dilation(unknown))
        operator = csr_array(bending[:, sought].T @ bending)
    else:
        operator = _laplacian(unknown)
    involved = np.unique(operator.indices)
    pull = operator[:, involved] @ flat[:, involved].T.astype(float)
    flat[:, sought] = splu(operator[:, sought].tocsc()).solve(-pull).T
    return images


def _laplacian(where: BoolArray) -> csr_array:
    """Its rows at these pixels, with insulated edges."""
    height, width = where.shape
    rows, columns = np.nonzero(where)
    neighbours = [
        (rows + down).clip(0, height - 1) * width + (columns + across).clip(0, width - 1)
        for down, across in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))
    ]
    entries = np.repeat([4.0, -1, -1, -1, -1], len(rows))
    places = np.tile(np.arange(len(rows)), 5), np.concatenate(neighbours)
    return csr_array((entries, places), shape=(len(rows), where.size))
