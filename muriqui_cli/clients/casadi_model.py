"""This module checks the arguments of `nlpsol`, and turns them into one SX function and the settings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from muriqui_cli.clients.casadi_calls import has_closed_form, with_calls_written_out
from muriqui_cli.clients.casadi_expansion import expandable
from muriqui_cli.errors import ModelError, OptionError
from muriqui_cli.numerics.sparse import Mask
from muriqui_cli.options import DECLARED, Options, canonical, make_options, suggestion

_FIELDS = "x", "p", "f", "g"
_SUPPORTED_OPTIONS = "discrete", "muriqui", "verbose", "error_on_fail"
# These ask for what is done anyway, or tune what is not used.
_IGNORED_OPTIONS = (
    "expand", "print_time", "record_time", "verbose_init", "show_eval_warnings", "warn_initial_bounds", "equality",
    "calc_f", "calc_g", "calc_lam_x", "calc_lam_p", "calc_multipliers", "bound_consistency", "detect_simple_bounds",
    "no_nlp_grad", "jit", "jit_options", "compiler", "jit_cleanup", "jit_name", "jit_serialize", "jit_temp_suffix",
    "inputs_check", "regularity_check", "eval_errors_fatal", "ad_weight", "ad_weight_sp", "always_inline",
    "never_inline", "cache", "common_options", "specific_options", "oracle_options", "der_options", "enable_fd",
    "enable_forward", "enable_jacobian", "enable_reverse", "fd_method", "fd_options", "forward_options",
    "reverse_options", "jacobian_options", "jac_penalty", "max_num_dir", "max_io", "gather_stats", "ignore_check_vec",
    "min_lam", "post_expand", "post_expand_options", "postpone_expand", "sens_linsol", "sens_linsol_options",
)  # fmt: skip


class Settings(NamedTuple):
    """A Settings tuple holds what the `opts` of `nlpsol` ask for."""

    options: Options
    discrete: Mask
    is_verbose: bool
    raises_on_failure: bool


def read_options(opts: Mapping[str, Any], width: int) -> Settings:
    """Return the settings in `opts` for a model of `width` variables, or raise OptionError or ModelError."""
    given = _flattened(opts)
    own = {key.removeprefix("muriqui."): value for key, value in given.items() if key.startswith("muriqui.")}
    for key in given:
        if "callback" in key and not key.startswith("muriqui."):
            raise ModelError(f"a callback ({key}) is not supported")
        if key.partition(".")[0] not in (*_SUPPORTED_OPTIONS, *_IGNORED_OPTIONS):
            hint = suggestion(key, _SUPPORTED_OPTIONS) if key not in DECLARED else ""
            raise OptionError(f"""unknown option '{key}'{hint or "; Muriqui's own go under opts['muriqui']"}""")
    if "muriqui" in given:
        raise OptionError("opts['muriqui'] must be a dict of options")
    discrete = np.ravel(given.get("discrete", [])).astype(bool)
    if len(discrete) not in (0, width):
        raise ModelError(f"opts['discrete'] has {len(discrete)} entries, but x has {width}")
    options = make_options(own)
    is_verbose = bool(given.get("verbose")) or ("outlev" in map(canonical, own) and options.outlev > 0)
    discrete = discrete if len(discrete) else np.zeros(width, dtype=bool)
    return Settings(options, discrete, is_verbose, bool(given.get("error_on_fail")))


def _flattened(opts: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Flatten nested dictionaries to dotted keys, since CasADi takes {"a": {"b": 1}} and {"a.b": 1} alike."""
    flat: dict[str, Any] = {}
    for key, value in opts.items():
        flat |= _flattened(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def expanded(nlp: Any) -> Any:
    """Return the model as an SX function from x and p to f and g, all but p dense, or raise ModelError."""
    function = nlp if isinstance(nlp, ca.Function) else _function_of(nlp)
    if (function.n_in(), function.n_out()) != (2, 2):
        raise ModelError(f"the model must map x and p to f and g, but is {function}")
    if function.has_free():
        raise ModelError(f"{', '.join(function.get_free())} appear(s) in the model, but neither in x nor in p")
    if calls := _opaque_calls(function):
        raise ModelError(f"the model calls {', '.join(calls)}, which cannot be expanded to SX and is not supported")
    x, p = (ca.SX.sym(name, function.sparsity_in(k)) for k, name in enumerate("xp"))
    try:
        f, g = map(ca.densify, expandable(function).expand()(x, p))
    except RuntimeError as error:
        raise ModelError(f"the model cannot be expanded to SX: {str(error).splitlines()[-1]}") from None
    f, g = (ca.SX(0.0) if f.is_empty() else f), (ca.SX(0, 1) if g.is_empty() else g)
    for name, value, fits in (("x", x, x.is_dense() and x.is_vector()), ("g", g, g.is_vector())):
        if not fits:
            raise ModelError(f"{name} must be a dense vector, but is {value.dim(True)}")
    if not f.is_scalar():
        raise ModelError(f"f must be a scalar, but is {f.dim()}")
    return with_calls_written_out(ca.Function("nlp", [x, p], [f, g]))


def _function_of(nlp: Any) -> Any:
    """Return the Function from x and p to f and g that a model's dictionary describes, or raise ModelError."""
    if isinstance(nlp, Mapping):  # a struct of casadi.tools stands for its entries in one vector
        nlp = {key: getattr(value, "cat", value) for key, value in nlp.items()}
    if not isinstance(nlp, Mapping) or not isinstance(nlp.get("x"), ca.SX | ca.MX):
        raise ModelError("the model must be a dict whose 'x' is SX or MX, or a Function from x and p to f and g")
    if unknown := [key for key in nlp if key not in _FIELDS]:
        raise ModelError(f"the model has the field '{unknown[0]}'; it takes {', '.join(_FIELDS)}")
    kind = type(nlp["x"])
    try:
        x, p, f, g = (_converted(kind, nlp.get(key, [])) for key in _FIELDS)
    except NotImplementedError:
        raise ModelError(f"x is {kind.__name__}, so p, f and g must be that too") from None
    try:
        return ca.Function("nlp", [x, p], [f, g], {"allow_free": True})
    except RuntimeError as error:
        raise ModelError(f"x and p must be distinct plain symbols: {str(error).splitlines()[-1]}") from None


def _converted(kind: Any, value: Any) -> Any:
    """Convert the value to `kind`, which is SX or MX, stacking a list or tuple vertically first."""
    return kind(ca.vertcat(*value) if isinstance(value, list | tuple) else value)


def _opaque_calls(function: Any) -> list[str]:
    """Return a description of each called function that cannot be expanded to SX, such as a callback."""
    called = function.find_functions()
    plain = "SXFunction", "MXFunction", "Map", "MapSum", "OmpMap", "ThreadMap", "Switch"
    kinds = {f.name(): f.class_name() for f in called if not (f.class_name() in plain or has_closed_form(f))}
    return [f"{name} ({'a callback' if 'Callback' in kind else kind})" for name, kind in kinds.items()]
