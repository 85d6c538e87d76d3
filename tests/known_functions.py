"""Functions and sets whose convexity is known."""

from pyomo.environ import cos, exp, log, sin, sqrt

FREE, POSITIVE, UNIT = [(None, None)] * 3, [(0, None)] * 3, [(0, 1)] * 3
CONVEX = {
    "composition": (FREE, lambda x, y, z: exp(x**2 + y) - log(z - x**2) + abs(y) ** 1.5),
    "odd power on a half line": (POSITIVE, lambda x, y, z: x**3 + 1 / (y + z)),
    "semidefinite quadratic": (FREE, lambda x, y, z: x * x - 2 * x * y + y * y + z * z),
    "difference of squares": (FREE, lambda x, y, z: 2 * (x + y) ** 2 - (x + y + 1) ** 2 + z),
    "norm": (FREE, lambda x, y, z: sqrt((x - y) ** 2 + z**2 + 1)),
    "norm written out": (FREE, lambda x, y, z: sqrt(x * x - 2 * x + 1 + y * y) + z),
    "p-norm": (POSITIVE, lambda x, y, z: (x**3 + y**3 + z**3) ** (1 / 3)),
    "geometric mean": (POSITIVE, lambda x, y, z: -((x * y * z) ** (1 / 3)) - sqrt(x * y)),
    "signomial": (POSITIVE, lambda x, y, z: x**-1.5 * y**-0.2 / z + x**3 / (y * z)),
    "quadratic over linear": (POSITIVE, lambda x, y, z: ((x - 3) ** 2 + y**2 + 1) / (z + 1)),
    "linear fraction": (POSITIVE, lambda x, y, z: -x / (1 + x) + y + z),
    "log-sum-exp": (FREE, lambda x, y, z: log(exp(x) + 2 * exp(y - z) + 1)),
    "entropy": (POSITIVE, lambda x, y, z: x * log(x) + y * log(y / z)),
    "second derivative": ([(-9, 9)] * 3, lambda x, y, z: x**2 + sin(x) + y**2 + 1.5 * cos(y) + z),
    "x exp x": (POSITIVE, lambda x, y, z: x * exp(x) + y + z),
    "perspective": (POSITIVE, lambda x, y, z: z * exp(x / z) - z * log(1 + y / z)),
    "epsilon perspective": (UNIT, lambda x, y, z: (s := 0.99 * z + 0.01) * ((x / s - 2) ** 2 + (y / s) ** 2 - 1)),
    "perspective with the binary inside": (
        UNIT,
        lambda x, y, z: ((x / (z + 1e-3)) ** 2 - y / (z + 1e-3) + 5 * z) * (z + 1e-3),
    ),
}
NOT_CONVEX = {
    "cube": ([(-1, 1)] * 3, lambda x, y, z: x**3 + y + z),
    "across a pole": ([(-1, 1)] * 3, lambda x, y, z: x**-2 + y + z),
    "bilinear": (UNIT, lambda x, y, z: x * y + z),
    "barely indefinite": (UNIT, lambda x, y, z: x * x + 2.001 * x * y + y * y + z),
    "root of a quadratic": ([(2, 5)] * 3, lambda x, y, z: sqrt(x * x - 1) + y + z),
    "too large a mean": (POSITIVE, lambda x, y, z: -(x**0.6) * y**0.6 + z),
    "root of a product of either sign": ([(-1, 1)] * 3, lambda x, y, z: -sqrt(x * y) + z),
    "fraction": (POSITIVE, lambda x, y, z: x / (1 + y) + z),
    "square of a convex function of either sign": ([(-2, 2)] * 3, lambda x, y, z: (x * x - 1) ** 2 + y + z),
}
SETS = {
    "second-order cone": ([(None, None), (None, None), (0, None)], lambda x, y, z: x * x + (y - 1) ** 2 <= z * z, True),
    "both nappes": (FREE, lambda x, y, z: x * x + y * y <= z * z, False),
    "rotated cone": (POSITIVE, lambda x, y, z: x * x <= y * z, True),
    "hyperbola": (POSITIVE, lambda x, y, z: x * y >= 2, True),
    "under a hyperbola": (POSITIVE, lambda x, y, z: x * y <= 2, False),
    "outside a hyperboloid": (POSITIVE, lambda x, y, z: x * x <= z * z + 1, False),
    "volume": (POSITIVE, lambda x, y, z: x * y * z >= 2, True),
    "ratio": (POSITIVE, lambda x, y, z: (x + 2 * z) / (y + 1) <= 2, True),
    "logarithm of a convex function": (FREE, lambda x, y, z: log(1 + x * x + y * y) <= 2, True),
    "circle": (FREE, lambda x, y, z: x * x + y * y == 1, False),
}
