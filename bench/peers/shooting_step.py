"""Times a training step of the shooting method in PyTorch: d = 5, 256 paths, two tanh networks, Adam.

The networks' inputs are random and are drawn beforehand, so no forward simulation is timed. The networks
are applied to one time step at a time, and then to all at once; the last line printed holds the lower
of the two median times, in seconds.
"""

import argparse
import statistics
import time

import torch
from torch import Tensor, nn

import sine
from sine import DT, STEPS

D, PATHS = 5, 256
INPUTS = 1 + D + 21  # time, state, and the log-signature of 6 channels to depth 2
RATE, WARM_UP = 2.5e-4, 2


def perceptron(widths: list[int]) -> nn.Module:
    modules: list[nn.Module] = []
    previous = INPUTS
    for width in widths:
        modules += [nn.Linear(previous, width), nn.Tanh()]
        previous = width
    return nn.Sequential(*modules, nn.Linear(previous, D))


class Shot(nn.Module):
    def __init__(self, widths: list[int]) -> None:
        super().__init__()
        self.start, self.own, self.common = nn.Parameter(torch.zeros(1)), perceptron(widths), perceptron(widths)

    def forward(self, pieces: list[Tensor], moves: Tensor) -> Tensor:
        """Y(T), from the inputs in consecutive pieces of [step, path, input] and the moves of (W, W0)."""
        y, remaining = self.start.expand(PATHS), iter(moves)
        for inputs in pieces:
            for z in torch.cat([self.own(inputs), self.common(inputs)], -1).unbind():
                y = y + (z * next(remaining)).sum(-1) - DT * sine.driver(y, z)
        return y


def median_step(widths: list[int], steps_at_once: int, repeats: int) -> float:
    shot = Shot(widths)
    optimiser = torch.optim.Adam(shot.parameters(), lr=RATE)
    pieces = list(torch.randn(STEPS, PATHS, INPUTS).split(steps_at_once))
    moves = sine.increments(STEPS, PATHS, 2 * D)
    target = sine.terminal(moves.sum(0).view(PATHS, 2, D).sum(1))
    seconds = []
    for _ in range(WARM_UP + repeats):
        began = time.perf_counter()
        optimiser.zero_grad()
        nn.functional.mse_loss(shot(pieces, moves), target).backward()
        optimiser.step()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds[WARM_UP:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layers", nargs="?", default="128,128,128,128")
    parser.add_argument("threads", type=int, nargs="?", default=2)
    parser.add_argument("--repeats", type=int, default=10)
    args = parser.parse_args()
    torch.set_num_threads(args.threads)
    widths = [int(width) for width in args.layers.split(",")]
    print(f"{min(median_step(widths, steps, args.repeats) for steps in (1, STEPS)):.4f}")


if __name__ == "__main__":
    main()
