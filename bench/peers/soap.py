"""The SOAP optimiser (Vyas et al., 2024): Adam on gradients rotated into their own principal axes."""

import torch
from torch import Tensor, nn

MOMENTUM, VARIANCE, COVARIANCE = 0.95, 0.99, 0.98
WARM_UP, REFRESH, LARGEST_MOVE = 30, 10, 3.0


class Preconditioner:
    """The state for one matrix. Index 0 of each list is for its rows, and 1 for its columns."""

    def __init__(self, rows: int, columns: int) -> None:
        self.momentum = torch.zeros(rows, columns)
        self.variance = torch.zeros(rows, columns)  # in the rotated axes
        self.covariances = [torch.zeros(n, n) for n in (rows, columns)]
        self.axes = [torch.eye(n) for n in (rows, columns)]

    def refresh(self, side: int, step: int) -> None:
        covariance, axes = self.covariances[side], self.axes[side]
        if step < REFRESH:
            regular = covariance.double() + 1e-20 * torch.eye(len(covariance))
            self.axes[side] = torch.linalg.eigh(regular).eigenvectors.flip(1).float()
        elif step % REFRESH == 0:
            image = covariance @ axes
            ranking = (axes * image).sum(0).argsort(descending=True)
            self.variance = self.variance.index_select(side, ranking)
            self.axes[side] = torch.linalg.qr(image[:, ranking]).Q

    def direction(self, gradient: Tensor, step: int) -> Tensor:
        for side, g in enumerate((gradient, gradient.T)):
            self.covariances[side].addmm_(g, g.T, beta=COVARIANCE, alpha=1 - COVARIANCE)
            self.refresh(side, step)
        u, v = self.axes
        self.momentum.lerp_(gradient, 1 - MOMENTUM)
        self.variance.lerp_((u.T @ gradient @ v).square_(), 1 - VARIANCE)
        spread = (self.variance / (1 - VARIANCE**step)).sqrt_().add_(1e-10)
        move = (u.T @ self.momentum @ v).div_(spread).div_(1 - MOMENTUM**step)
        return u @ move.clamp_(-LARGEST_MOVE, LARGEST_MOVE) @ v.T


class Optimiser:
    def __init__(self, model: nn.Module) -> None:
        self.parameters = list(model.parameters())
        self.states = [Preconditioner(len(p), p.numel() // len(p)) for p in self.parameters]
        self.steps = 0

    def descend(self, loss: Tensor, rate: float) -> None:
        """Takes one step, with the whole gradient clipped to length 1."""
        self.steps += 1
        gradients = torch.autograd.grad(loss, self.parameters)
        length = float(torch.stack([g.norm() for g in gradients]).norm())
        rate *= min(self.steps / WARM_UP, 1.0)
        with torch.no_grad():
            for p, g, state in zip(self.parameters, gradients, self.states):
                clipped = g.reshape(len(p), -1) / max(length, 1.0)
                p.sub_(state.direction(clipped, self.steps).reshape(p.shape), alpha=rate)
