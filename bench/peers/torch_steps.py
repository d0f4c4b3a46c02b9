"""Native PyTorch's side of steps.js and race.js. Each request on standard input gets one line of JSON back."""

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


def gradient(values, points):
    return torch.autograd.grad(values.sum(), points, create_graph=True)[0]


def poisson(sizes, interior, boundary):
    model = mlp(sizes)
    points = torch.rand(interior, 2)
    source = -2 * math.pi**2 * torch.sin(math.pi * points).prod(1)
    points.requires_grad_()
    edge = torch.rand(boundary, 2)
    index = torch.arange(boundary)
    edge[index, index % 2] = (index // 2 % 2).float()

    def loss():
        u_x, u_y = gradient(model(points), points).unbind(1)
        residual = gradient(u_x, points)[:, 0] + gradient(u_y, points)[:, 1] - source
        return residual.square().mean() + model(edge).square().mean()

    return model, loss


def burgers():
    model = mlp([2, 20, 20, 20, 1])
    for layer in model[::2]:
        nn.init.xavier_normal_(layer.weight)
        nn.init.zeros_(layer.bias)
    points = (torch.rand(2540, 2) * torch.tensor([2, 1]) - torch.tensor([1, 0])).requires_grad_()
    start = torch.stack([2 * torch.rand(160) - 1, torch.zeros(160)], 1)
    walls = torch.stack([torch.arange(80) % 2 * 2.0 - 1, torch.rand(80)], 1)
    initial = -torch.sin(math.pi * start[:, :1])

    def loss():
        u = model(points)[:, 0]
        u_x, u_t = gradient(u, points).unbind(1)
        residual = u_t + u * u_x - 0.01 / math.pi * gradient(u_x, points)[:, 0]
        return residual.square().mean() + (model(start) - initial).square().mean() + model(walls).square().mean()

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


TASKS = {"poisson": poisson, "burgers": burgers, "regression": regression, "operator": operator}


def prepare(task, settings):
    """Returns the model, and a function that fills its gradients and returns the loss."""
    torch.manual_seed(0)
    model, loss = TASKS[task](**settings)
    parameters = list(model.parameters())

    def differentiate():
        for parameter in parameters:
            parameter.grad = None
        value = loss()
        # Naming the inputs spares the gradient with respect to the points.
        value.backward(inputs=parameters)
        return value

    return model, differentiate


def time_steps(task, settings, warmup, steps):
    model, differentiate = prepare(task, settings)
    optimizer = torch.optim.Adam(model.parameters(), foreach=True)
    for step in range(warmup + steps):
        if step == warmup:
            start = time.perf_counter()
        value = differentiate()
        optimizer.step()
    return {"milliseconds": (time.perf_counter() - start) * 1000 / steps, "loss": value.item()}


def time_recipe(adam, lbfgs, x, t):
    model, differentiate = prepare("burgers", {})
    start = time.perf_counter()
    optimizer = torch.optim.Adam(model.parameters(), 1e-3, foreach=True)
    for _ in range(adam):
        differentiate()
        optimizer.step()
    torch.optim.LBFGS(
        model.parameters(), max_iter=lbfgs, tolerance_grad=0, tolerance_change=0, line_search_fn="strong_wolfe"
    ).step(differentiate)
    return {"seconds": time.perf_counter() - start, "u": model(torch.tensor([x, t]).T)[:, 0].tolist()}


print(json.dumps({"version": torch.__version__}), flush=True)
for line in sys.stdin:
    request = json.loads(line)
    print(json.dumps(time_recipe(**request["recipe"]) if "recipe" in request else time_steps(**request)), flush=True)
