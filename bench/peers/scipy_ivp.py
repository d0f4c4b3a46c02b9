"""One run of solve_ivp: a request as JSON on the input, and the time and the values as JSON on the output."""
import json
import sys
import time

from scipy.integrate import solve_ivp


def lorenz(_, state):
    x, y, z = state.tolist()
    return [10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z]


def lorenz_jacobian(_, state):
    x, y, z = state.tolist()
    return [[-10, 10, 0], [28 - z, -1, -x], [y, x, -8 / 3]]


def robertson(_, state):
    a, b, c = state.tolist()
    first, second = 0.04 * a - 1e4 * b * c, 3e7 * b * b
    return [-first, first - second, second]


def robertson_jacobian(_, state):
    _, b, c = state.tolist()
    return [[-0.04, 1e4 * c, 1e4 * b], [0.04, -1e4 * c - 6e7 * b, -1e4 * b], [0, 6e7 * b, 0]]


def predators(_, state):
    u, v = state.tolist()
    return [u - u * v, u * v - v]


def predators_jacobian(_, state):
    u, v = state.tolist()
    return [[1 - v, -u], [v, u - 1]]


SYSTEMS = {
    "lorenz": (lorenz, lorenz_jacobian),
    "robertson": (robertson, robertson_jacobian),
    "predators": (predators, predators_jacobian),
}

request = json.load(sys.stdin)
rates, jacobian = SYSTEMS[request["system"]]
method, tolerance, times, start = (request[key] for key in ("method", "tolerance", "times", "start"))
options = {"rtol": tolerance, "atol": [tolerance * size for size in request["sizes"]]}
if method != "DOP853":
    options["jac"] = jacobian

started = time.perf_counter()
result = solve_ivp(rates, (times[0], times[-1]), list(start.values()), method, times, **options)
seconds = time.perf_counter() - started
if not result.success:
    sys.exit(result.message)
print(json.dumps({"seconds": seconds, "values": dict(zip(start, result.y.tolist()))}))
