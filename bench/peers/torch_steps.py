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


TASKS = {"poisson": poisson, "regression": regression}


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
