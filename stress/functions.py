"""Convex functions: at least one for each rule in docs/convexity.md."""

import math

from stress.expression import cos, exp, log, maximum, minimum, sin, sqrt, total


def convex_function(draft, *, on_whole_box=False):
    """Defined and of moderate size at the planted point, and on the whole box if asked."""
    while True:
        function = draft.use(FUNCTIONS)
        corners = draft.at_corners(function)
        defined = not on_whole_box or all(map(math.isfinite, corners))
        if defined and abs(draft.at_planted(function)) < 200 and not any(abs(value) > 3000 for value in corners):
            return function
        draft.features.pop()


def squares(draft):
    return total(draft.affine() ** 2 for _ in range(draft.pick(1, 2, 2, 3)))


def square_of_a_variable(draft):
    (x,) = draft.wide()
    return draft.pick(x * x, x**2, (x - draft.number(x.lower, x.upper)) ** 2)


def semidefinite_form(draft):
    x, y = draft.wide(2)
    return x * x + draft.pick(2, -2, draft.number(-1.9, 1.9), draft.number(-1.9, 1.9)) * x * y + y * y


def difference_of_squares(draft):
    inner = draft.affine()
    return 2 * inner**2 - (inner + 1) ** 2


def exponential(draft):
    return exp(draft.small())


def exponential_of_convex(draft):
    return exp(0.3 * draft.small() ** 2 + 0.5 * draft.small())


def logarithm(draft):
    return -log(draft.positive())


def logarithm_of_concave(draft):
    """The box reaches outside the domain."""
    square = draft.affine() ** 2
    return -log(draft.ceiling(square) + 1 - square)


def root(draft):
    return -(draft.pick(draft.positive, draft.nonnegative)() ** draft.pick(0.5, 0.3, 0.8))


def reciprocal_of_concave(draft):
    inner = draft.positive()
    return draft.weight() / draft.pick(inner, sqrt(inner), log(inner + 1))


def power_on_a_half_line(draft):
    return draft.nonnegative() ** draft.pick(1.5, 2.5, 3)


def even_power(draft):
    return draft.small() ** 4


def absolute_value(draft):
    kink = abs(draft.affine())
    return draft.pick(kink, kink, kink**1.5)


def largest(draft):
    return maximum(draft.affine(), draft.pick(0, draft.affine(), draft.small() ** 2))


def smallest(draft):
    return -minimum(draft.affine(), draft.affine(), draft.pick(1, log(draft.positive())))


def kink_on_a_bound(draft):
    inner = draft.nonnegative()
    return draft.pick(abs(inner), abs(-inner), maximum(inner, 0), maximum(-inner, 0), -minimum(inner, 0))


def concave_abs_of_settled_sign(draft):
    inner = draft.pick(draft.nonnegative, draft.nonnegative, draft.positive)()
    return -abs(draft.pick(inner, -inner))


def norm(draft):
    return sqrt(draft.affine() ** 2 + draft.affine() ** 2 + draft.pick(0, 1, draft.number(0.1, 2)))


def norm_multiplied_out(draft):
    x, y = draft.wide(2)
    centre = draft.random.randint(-2, 3)
    return sqrt(x * x - 2 * centre * x + y * y + (centre**2 + draft.pick(0, 1, 2)))


def p_norm(draft):
    p = draft.pick(1.5, 3, 4)
    return total(base**p for base in draft.positives(2)) ** (1 / p)


def power_of_a_norm(draft):
    return (draft.small() ** 2 + draft.small() ** 2 + draft.pick(0, 1)) ** draft.pick(0.75, 1.5)


def geometric_mean(draft):
    a, b, c = draft.positives(3)
    return -draft.pick(sqrt(a * b), (a * b * c) ** (1 / 3), a**0.3 * b**0.7, a**0.25 * b**0.5)


def negative_powers(draft):
    a, b = draft.positives(2)
    return 5 * a ** -draft.number(0.2, 1.5) * b ** -draft.number(0.2, 1.5)


def cube_over_a_product(draft):
    a, b, c = draft.positives(3)
    return a**3 / (b * c)


def quadratic_over_concave(draft):
    below = draft.positive()
    return (draft.affine() ** 2 + draft.pick(0, 1)) / draft.pick(below, below, sqrt(below))


def saturation(draft):
    inner = draft.nonnegative()
    return -3 * inner / (draft.weight() + inner)


def log_sum_exp(draft):
    return log(exp(draft.small()) + draft.weight() * exp(draft.small()) + draft.pick(0, 1))


def entropy(draft):
    a, b = draft.positives(2)
    return a * log(draft.pick(a, a, a / b))


def second_derivative_of_one_sign(draft):
    (x,) = draft.wide()
    return x**2 + draft.number(0.5, 1.8) * draft.pick(sin, cos)(x)


def times_its_exponential(draft):
    (x,) = draft.wide()
    inner = 0.25 * draft.positive(x)
    return inner * exp(inner)


def perspective(draft):
    above, scale = draft.positives(2)
    scale += 1
    return scale * draft.pick(exp(0.3 * above / scale), -log(1 + above / scale), (above / scale) ** 2)


def epsilon_perspective(draft):
    (x,) = draft.wide()
    binaries = [variable for variable in draft.pool if variable.binary] or [draft.binary()]
    epsilon = draft.pick(0.1, 0.01)
    scale = (1 - epsilon) * draft.random.choice(binaries) + epsilon
    return scale * ((x / scale - draft.number(0.5, 3)) ** 2 - 1)


FUNCTIONS = [
    *[squares, square_of_a_variable] * 3,
    semidefinite_form,
    difference_of_squares,
    exponential,
    exponential_of_convex,
    logarithm,
    logarithm_of_concave,
    root,
    reciprocal_of_concave,
    power_on_a_half_line,
    even_power,
    absolute_value,
    largest,
    smallest,
    kink_on_a_bound,
    concave_abs_of_settled_sign,
    norm,
    norm_multiplied_out,
    p_norm,
    power_of_a_norm,
    geometric_mean,
    negative_powers,
    cube_over_a_product,
    quadratic_over_concave,
    saturation,
    log_sum_exp,
    entropy,
    second_derivative_of_one_sign,
    times_its_exponential,
    perspective,
    epsilon_perspective,
]
