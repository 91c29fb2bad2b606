"""The sine problem (problems/sine.toml) on tensors. The last axis holds the coordinates."""

import math

import torch
from torch import Tensor

STEPS = 120
DT = 1 / STEPS


def increments(*shape: int, dt: float = DT) -> Tensor:
    return torch.randn(shape).mul_(math.sqrt(dt))


def phase(t: Tensor | float, x: Tensor) -> Tensor:
    return x.sum(-1) / math.sqrt(x.shape[-1]) + t


def terminal(x: Tensor) -> Tensor:
    return phase(1.0, x).sin()


def drift(t: float, x: Tensor, law: Tensor) -> Tensor:
    """One number for all coordinates. The columns of law are the kernel, the mean of X and the mean of Y."""
    d = x.shape[-1]
    kernel, mean_x, mean_y = law.split([1, d, 1], -1)
    width = d + 2 * t
    gaussian = (d / width) ** (d / 2) * (x - mean_x).square().sum(-1).div(-width).exp()
    damped = math.exp(-t / 2) * phase(t, mean_x).sin()
    return (kernel[..., 0] - gaussian).sin() + (mean_y[..., 0] - damped) / 2


def driver(y: Tensor, z: Tensor) -> Tensor:
    """z holds Z and then Z0."""
    size = (1 + 2 * y.square() + z.square().sum(-1)).sqrt()
    return math.sqrt(3) + y - size - z.sum(-1) / math.sqrt(2 * z.shape[-1])
