"""This package holds what the engines share, as small objects with one job each. A part takes only those it needs."""

from muriqui_cli.search.shared.bound import ProvedBound
from muriqui_cli.search.shared.counts import NodeCount
from muriqui_cli.search.shared.environment import Environment
from muriqui_cli.search.shared.incumbent import Incumbent
from muriqui_cli.search.shared.reporter import Reporter
from muriqui_cli.search.shared.solutions import Solutions
from muriqui_cli.search.shared.state import State
from muriqui_cli.search.shared.termination import Termination

__all__ = ["Environment", "Incumbent", "NodeCount", "ProvedBound", "Reporter", "Solutions", "State", "Termination"]
