"""Native PyTorch's side of steps.js. Each request on standard input gets one line of JSON back."""

import itertools
import json
import math
import sys
import time

import torch
from torch import nn


def mlp(sizes):
    layers = []
    for inputs, outputs in zip(sizes, sizes[1:]):
        layers += [nn.Linear(inputs, outputs), nn.Tanh()]
    return nn.Sequential(*layers[:-1])


def poisson(sizes, interior, boundary):
    model = mlp(sizes)
    points = torch.rand(interior, 2)
    source = -2 * math.pi**2 * torch.sin(math.pi * points).prod(1)
    points.requires_grad_()
    edge = torch.rand(boundary, 2)
    index = torch.arange(boundary)
    edge[index, index % 2] = (index // 2 % 2).float()

    def gradient(values):
        return torch.autograd.grad(values.sum(), points, create_graph=True)[0]

    def loss():
        u_x, u_y = gradient(model(points)).unbind(1)
        residual = gradient(u_x)[:, 0] + gradient(u_y)[:, 1] - source
        return residual.square().mean() + model(edge).square().mean()

    return model, loss


def regression(sizes, batchSize, batches):
    model = mlp(sizes)
    x = 2 * torch.rand(batches, batchSize, 2) - 1
    y = torch.sin(math.pi * x[..., :1]) * torch.cos(math.pi * x[..., 1:])
    data = itertools.cycle(zip(x, y))

    def loss():
        inputs, targets = next(data)
        return nn.functional.mse_loss(model(inputs), targets)

    return model, loss


class Spectral(nn.Module):
    def __init__(self, width, modes):
        super().__init__()
        self.modes = modes
        # Modes first, so that mixing is one batched product with no copy of the weights.
        self.weight = nn.Parameter(torch.randn(2 * modes[0] * modes[1], width, width, 2) / width)

    def forward(self, x):
        (m1, m2), (batch, width, n1, n2) = self.modes, x.shape
        spectrum = torch.fft.rfft2(x)[..., :m2]
        kept = torch.cat([spectrum[:, :, :m1], spectrum[:, :, -m1:]], 2).flatten(2).permute(2, 0, 1)
        mixed = torch.bmm(kept.contiguous(), torch.view_as_complex(self.weight))
        mixed = mixed.permute(1, 2, 0).reshape(batch, width, 2 * m1, m2)
        gap = mixed.new_zeros(batch, width, n1 - 2 * m1, m2)
        return torch.fft.irfft2(torch.cat([mixed[:, :, :m1], gap, mixed[:, :, m1:]], 2), s=(n1, n2))


class Fno(nn.Module):
    def __init__(self, width, modes):
        super().__init__()
        self.lift = nn.Conv2d(4, width, 1)
        self.spectral = nn.ModuleList(Spectral(width, modes) for _ in range(4))
        self.pointwise = nn.ModuleList(nn.Conv2d(width, width, 1) for _ in range(4))
        self.project = nn.Sequential(nn.Conv2d(width, 2 * width, 1), nn.GELU(), nn.Conv2d(2 * width, 1, 1))

    def forward(self, x):
        x = self.lift(x)
        for layer, (spectral, pointwise) in enumerate(zip(self.spectral, self.pointwise)):
            if layer > 0:
                x = nn.functional.gelu(x)
            x = spectral(x) + pointwise(x)
        return self.project(x)


def operator(width, modes, side, batchSize, batches):
    model = Fno(width, modes)
    axis = torch.arange(side) / side
    grid = torch.stack(torch.meshgrid(axis, axis, indexing="ij")).expand(batchSize, 2, side, side)
    x, y = (torch.rand(batches, batchSize, channels, side, side) for channels in (2, 1))
    data = itertools.cycle(zip(x, y))

    def loss():
        inputs, targets = next(data)
        return nn.functional.mse_loss(model(torch.cat([inputs, grid], 1)), targets)

    return model, loss


TASKS = {"poisson": poisson, "regression": regression, "operator": operator}


def time_steps(task, settings, warmup, steps):
    torch.manual_seed(0)
    model, loss = TASKS[task](**settings)
    parameters = list(model.parameters())
    optimizer = torch.optim.Adam(parameters, foreach=True)
    for step in range(warmup + steps):
        if step == warmup:
            start = time.perf_counter()
        optimizer.zero_grad(set_to_none=True)
        value = loss()
        # Naming the inputs spares the gradient with respect to the points.
        value.backward(inputs=parameters)
        optimizer.step()
    return {"milliseconds": (time.perf_counter() - start) * 1000 / steps, "loss": value.item()}


print(json.dumps({"version": torch.__version__}), flush=True)
for line in sys.stdin:
    print(json.dumps(time_steps(**json.loads(line))), flush=True)
