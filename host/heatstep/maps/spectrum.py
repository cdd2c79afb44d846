"""Images as cosine modes, which is how a plate with insulated edges conducts."""

import numpy as np
from scipy.fft import dctn, idctn
from scipy.ndimage import uniform_filter
from scipy.special import erf

from heatstep.arrays import BoolArray, FloatArray
from heatstep.maps.filling import filled
from heatstep.maps.infrared.streaming import Images

_NEIGHBOURING_MODES = 5  # on a side
_CLEAR_OF_NOISE = 3.0  # times the noise's power


def to_modes(images: Images) -> Images:
    return np.asarray(dctn(images, axes=(-2, -1), norm="ortho"))


def from_modes(modes: Images) -> Images:
    return np.asarray(idctn(modes, axes=(-2, -1), norm="ortho"))


def wavenumbers(shape: tuple[int, ...], pixel: float) -> FloatArray:
    """In rad/m, for each mode."""
    down, across = (np.pi * np.arange(size) / (size * pixel) for size in shape)
    return np.asarray(np.sqrt(down[:, None] ** 2 + across**2))


def signal_share(modes: Images, noise_power: Images | float) -> Images:
    """Wiener's filter, with each mode's power judged from its neighbours'."""
    ratio = np.minimum(modes**2 / np.maximum(noise_power, 1e-30), 1e6)
    power = uniform_filter(ratio.astype(float), _NEIGHBOURING_MODES)
    return np.where(power > _CLEAR_OF_NOISE, 1 - 1 / np.maximum(power, 1), 0)


def implied_lateral_error(
    h: FloatArray, valid: BoolArray, noise: float, depth: float, pixel: float
) -> FloatArray:
    """The share by which a 1-D map is wrong, to first order in its own variations.

    `depth` is √(αt), and `noise` the standard deviation of a pixel's h. A mode of the true h
    shows in the surface temperature weakened by erf(x)·√π/2x, where x is its wavenumber times that.
    """
    modes = to_modes(filled(np.where(valid, h, 0).astype(np.float32)[None], ~valid, False)[0])
    x = np.maximum(wavenumbers(h.shape, pixel) * depth, 1e-6).astype(np.float32)
    lost = (2 * x / (np.sqrt(np.pi) * erf(x)) - 1) * signal_share(modes, noise**2)
    return np.where(valid, -from_modes((modes * lost).astype(np.float32)) / h, np.nan)
