"""Solves the sine problem by the field method in PyTorch, in memory: the baseline for a whole run.

The last line printed holds the seconds of the rounds, then the mean Euclidean errors of X, Y, Z and Z0.
Paths are arrays of [step, path, coordinate].
"""

import argparse
import math
import time

import torch
from torch import Tensor, nn

import sine
import soap
from sine import DT, STEPS

REFINE, WIDTH = 4, 64
COMMON_PATHS, PARTICLES, HELD_OUT = 1024, 8, 1000
TRAINING_STEPS = 100  # of each network, in a round
TIMES_PER_PATH, POINTS_PER_BATCH, PATHS_PER_BATCH = 30, 2048, 32
AREA_SCALE, LOCAL_WEIGHT = 0.25, 4.0
GRID = torch.linspace(0, 1, STEPS + 1)[:, None]


def from_zero(moves: Tensor) -> Tensor:
    return torch.cat([torch.zeros_like(moves[:1]), moves.cumsum(0)])


class CommonNoise:
    """Paths of W0, with the log-signature of (t, W0) to depth 2 at each step; time itself is left out."""

    def __init__(self, paths: int, d: int) -> None:
        moves = sine.increments(STEPS * REFINE, paths, 1 + d, dt=DT / REFINE)
        moves[..., 0] = DT / REFINE
        points = from_zero(moves)
        areas = []
        for a in range(d):
            swept = points[:-1, :, a, None] * moves[..., a + 1 :] - points[:-1, :, a + 1 :] * moves[..., a, None]
            areas.append(from_zero(swept.view(STEPS, REFINE, paths, -1).sum(1)) * (AREA_SCALE / 2))
        w0 = points[::REFINE, :, 1:]
        self.moves, self.features = w0.diff(dim=0), torch.cat([w0, *areas], -1)


class Model(nn.Module):
    """A function of (t, x, features): two hidden layers plus a linear term, zero at the start."""

    def __init__(self, d: int, outputs: int) -> None:
        super().__init__()
        inputs = 1 + d + d + math.comb(d + 1, 2)
        self.first, self.second = nn.Linear(inputs, WIDTH), nn.Linear(WIDTH, WIDTH)
        self.head, self.bypass = nn.Linear(WIDTH, outputs), nn.Linear(inputs, outputs, bias=False)
        for parameter in (self.head.weight, self.head.bias, self.bypass.weight):
            parameter.data.zero_()

    def forward(self, inputs: Tensor) -> Tensor:
        hidden = nn.functional.silu(self.second(nn.functional.silu(self.first(inputs))))
        return self.head(hidden) + self.bypass(inputs)


def join(t: Tensor, x: Tensor, features: Tensor) -> Tensor:
    """The inputs of a Model. t and features are broadcast over the leading axes of x."""
    points = x.shape[:-1]
    return torch.cat([(2 * t - 1).expand(points)[..., None], x, features.expand(*points, -1)], -1)


def rates(k: int) -> list[float]:
    start = 0.01 * max(0.02, 0.88 ** (k - 1))
    return [start * (1 - 0.7 * step / TRAINING_STEPS) for step in range(TRAINING_STEPS)]


class Player:
    def __init__(self, d: int) -> None:
        self.d = d
        self.embedding, self.fields = Model(d, 1 + d + 1), Model(d, 1 + d + d)
        self.embedding_optimiser, self.fields_optimiser = soap.Optimiser(self.embedding), soap.Optimiser(self.fields)

    def backward_values(self, t: Tensor, x: Tensor, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """Y, and Z followed by Z0."""
        out = self.fields(inputs)
        return sine.terminal(x) + (1 - t) * out[..., 0], out[..., 1:]

    def forward_paths(self, noise: CommonNoise, common: Tensor) -> tuple[Tensor, Tensor]:
        """X and the moves of W, for one agent under each common path that is listed."""
        own = sine.increments(STEPS, len(common), self.d)
        x = torch.zeros(STEPS + 1, len(common), self.d)
        with torch.no_grad():
            for n in range(STEPS):
                law = self.embedding(join(GRID[n], x[n], noise.features[n].index_select(0, common)))
                shock = own[n] + noise.moves[n].index_select(0, common)
                x[n + 1] = x[n] + DT * sine.drift(n * DT, x[n], law)[:, None] + shock
        return x, own

    def law_samples(self, noise: CommonNoise) -> tuple[Tensor, Tensor]:
        """Inputs, and means over the other particles of the same common path, at some random times."""
        paths, _ = self.forward_paths(noise, torch.arange(COMMON_PATHS * PARTICLES).div(PARTICLES).long())
        step, common = torch.randint(STEPS + 1, (TIMES_PER_PATH, COMMON_PATHS)), torch.arange(COMMON_PATHS)
        x = paths.view(STEPS + 1, COMMON_PATHS, PARTICLES, self.d)[step, common].flatten(0, 1)
        t = GRID[step.flatten()]
        inputs = join(t, x, noise.features[step, common].flatten(0, 1)[:, None])
        with torch.no_grad():
            y, _ = self.backward_values(t, x, inputs)
        others = (1 - torch.eye(PARTICLES)) / (PARTICLES - 1)
        kernel = (torch.cdist(x, x).square_().div_(-self.d).exp_() * others).sum(-1, keepdim=True)
        state = torch.cat([x, y[..., None]], -1)
        means = (state.sum(1, keepdim=True) - state) / (PARTICLES - 1)
        return inputs.flatten(0, 1), torch.cat([kernel, means], -1).flatten(0, 1)

    def train_embedding(self, k: int, noise: CommonNoise) -> None:
        inputs, targets = self.law_samples(noise)
        weights = torch.tensor([1.0] + [1 / self.d] * self.d + [1.0])
        for rate in rates(k):
            rows = torch.randint(len(inputs), (POINTS_PER_BATCH,))
            errors = self.embedding(inputs.index_select(0, rows)) - targets.index_select(0, rows)
            self.embedding_optimiser.descend(errors.square().mean(0) @ weights, rate)

    def train_fields(self, k: int, noise: CommonNoise) -> None:
        common = torch.randperm(TRAINING_STEPS * PATHS_PER_BATCH) % COMMON_PATHS
        paths, own = self.forward_paths(noise, common)
        batches = zip(common.split(PATHS_PER_BATCH), paths.split(PATHS_PER_BATCH, 1), own.split(PATHS_PER_BATCH, 1))
        for rate, (under, x, dw) in zip(rates(k), batches):
            y, z = self.backward_values(GRID, x, join(GRID, x, noise.features.index_select(1, under)))
            driver = sine.driver(y.detach(), z.detach())
            rise = y.diff(dim=0) + DT / 2 * (driver[:-1] + driver[1:])
            integral = (z[:-1] * torch.cat([dw, noise.moves.index_select(1, under)], -1)).sum(-1)
            tails = (rise - integral).flip(0).cumsum(0)
            local = (rise.detach() - integral).square().sum() / PATHS_PER_BATCH
            self.fields_optimiser.descend(tails.square().mean() + LOCAL_WEIGHT * local, rate)

    def errors(self) -> list[float]:
        noise = CommonNoise(HELD_OUT, self.d)
        x, own = self.forward_paths(noise, torch.arange(HELD_OUT))
        with torch.no_grad():
            y, z = self.backward_values(GRID, x, join(GRID, x, noise.features))
        exact_x = from_zero(own + noise.moves)
        angle = sine.phase(GRID, exact_x)
        z_errors = z - angle.cos()[..., None] / math.sqrt(self.d)
        differences = [x - exact_x, (y - angle.sin())[..., None], *z_errors.split(self.d, -1)]
        return [float(difference.square().sum(-1).sqrt().mean()) for difference in differences]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("d", type=int, nargs="?", default=5)
    parser.add_argument("threads", type=int, nargs="?", default=1)
    parser.add_argument("seed", type=int, nargs="?", default=1)
    parser.add_argument("--rounds", type=int, default=30)
    args = parser.parse_args()
    torch.set_num_threads(args.threads)
    torch.manual_seed(args.seed)

    began = time.perf_counter()
    player = Player(args.d)
    for k in range(1, args.rounds + 1):
        noise = CommonNoise(COMMON_PATHS, args.d)
        player.train_embedding(k, noise)
        player.train_fields(k, noise)
    seconds = time.perf_counter() - began
    print(f"{seconds:.2f}", " ".join(f"{error:.2e}" for error in player.errors()))


if __name__ == "__main__":
    main()
