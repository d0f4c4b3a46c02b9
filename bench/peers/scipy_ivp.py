"""One run of solve_ivp or odeint: a request as JSON on the input, and the time and the values as JSON on the output."""
import json
import sys
import time

import numpy
from scipy.integrate import odeint, solve_ivp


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


def network(reactions, size):
    """Writes out the rates of reactions and their Jacobian, so that they run as fast as if written by hand."""
    speeds, rates, slopes = [], [[] for _ in range(size)], {}
    for index, reaction in enumerate(reactions):
        constant, reactants = reaction["constant"], reaction["reactants"]
        factors = [f"y{j}" for j in reactants]
        speeds.append(f"r{index} = " + "*".join([repr(float(constant)), *factors]))
        for i, change in reaction["changes"]:
            rates[i].append({1: "+", -1: "-"}.get(change, f"{change:+}*") + f"r{index}")
            for k, j in enumerate(reactants):
                term = "*".join([repr(float(change * constant)), *factors[:k], *factors[k + 1 :]])
                slopes.setdefault((i, j), []).append(term)
    unpack = ", ".join(f"y{i}" for i in range(size)) + " = state.tolist()"
    entries = [f"matrix[{i}, {j}] = " + "+".join(terms) for (i, j), terms in slopes.items()]
    bodies = {
        "rates": [*speeds, "return [" + ", ".join("".join(terms) for terms in rates) + "]"],
        "jacobian": [f"matrix = zeros(({size}, {size}))", *entries, "return matrix"],
    }
    scope = {"zeros": numpy.zeros}
    for name, lines in bodies.items():
        exec("\n    ".join([f"def {name}(_, state):", unpack, *lines]), scope)
    return scope["rates"], scope["jacobian"]


request = json.load(sys.stdin)
system, method, tolerance, times, start = (request[key] for key in ("system", "method", "tolerance", "times", "start"))
rates, jacobian = SYSTEMS[system] if isinstance(system, str) else network(system, len(start))
first = list(start.values())
options = {"rtol": tolerance, "atol": [tolerance * size for size in request["sizes"]]}
if method not in ("DOP853", "odeint"):
    options["jac"] = jacobian


def at_times():
    if method == "odeint":
        return odeint(rates, first, [0, *times], Dfun=jacobian, tfirst=True, mxstep=10**6, **options)[1:].T
    return solved(t_eval=times).y


def solved(**output):
    result = solve_ivp(rates, (0, times[-1]), first, method, **output, **options)
    if not result.success:
        sys.exit(result.message)
    return result


def timed(work):
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


seconds, values = timed(at_times)
# A dense solution, which is what Ansatz gives, can cost less than the values at many times.
ways = [at_times] if method == "odeint" else [lambda: solved(dense_output=True), at_times]
end = time.perf_counter() + request["warmSeconds"]
while time.perf_counter() < end:
    seconds = min(seconds, *(timed(way)[0] for way in ways))
print(json.dumps({"seconds": seconds, "values": dict(zip(start, values.tolist()))}))
