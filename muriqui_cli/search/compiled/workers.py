"""This module shares the subtrees of a compiled tree among threads. Each has a kernel, and they meet between turns."""

from __future__ import annotations

import math
import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from muriqui_cli.kernel.codes import EXHAUSTED, PAUSED, PROVING
from muriqui_cli.numerics.sparse import Vector
from muriqui_cli.search.compiled.kernel import WORK_UNIT, Subtree

if TYPE_CHECKING:
    from muriqui_cli.kernel.tree import Tree as NativeTree

_TURN_WORK = 0.01  # work
_WAIT_SECONDS = 0.005  # seconds
_MOST_GIVEN = 8  # nodes at a time
_LAG_SHARE = 0.2  # of the gap: a helper whose nodes are worse by this takes some of the leader's


class News(NamedTuple):
    """News is what the helpers have found since the leader last met them: points, unsettled nodes, and a node count."""

    points: list[Vector]
    unsettled: list[Subtree]
    nodes: int
    has_nodes: bool  # whether any thread has open nodes


class Workers:
    """Workers runs helper threads beside the leader's tree, and balances the open nodes among these members.

    Member 0 is the leader, which runs in the search's own thread and alone talks to the rest of the search. That keeps
    it from its tree for long, so it lends the tree out meanwhile: an idle helper then takes nodes from it.
    """

    def __init__(self, leader: NativeTree, helpers: list[NativeTree], search_cutoff: Callable[[], float]) -> None:
        """Give each helper the leader's cuts, basis, pseudocosts and root bounds, and start its thread."""
        self._search_cutoff = search_cutoff
        self._is_lent = False
        self._members = [leader, *helpers]
        self._changed = threading.Condition()
        self._cutoff = leader.cutoff
        self._spare: list[Subtree] = []  # nodes that wait for an idle member
        self._idle = set(range(1, len(self._members)))
        self._bounds = [math.inf] * len(self._members)  # of each helper's nodes, when it last met the others
        self._counted = [member.node_count for member in self._members]
        self._points: list[Vector] = []
        self._unsettled: list[Subtree] = []
        self._nodes = 0
        self._failure: BaseException | None = None
        self._is_dismissed = False
        for helper in helpers:
            helper.adopt_lp(leader)
            helper.adopt_pseudocosts(leader)
            helper.start(PROVING, self._cutoff)
            helper.adopt_root_bounds(leader)
        self._threads = [
            threading.Thread(target=self._work, args=(number,), name="muriqui-tree") for number in self._idle
        ]
        for thread in self._threads:
            thread.start()

    @property
    def bound(self) -> float:
        """Return the least bound of all members' nodes and the waiting ones, at most the cutoff, in
        the kernel's units.
        """
        with self._changed:
            waiting = (subtree.bound for subtree in self._spare + self._unsettled)
            return min(self._members[0].bound, *self._bounds, *waiting, self._cutoff)

    def lend(self, is_lent: bool) -> None:
        """Allow or forbid helpers to take the leader's nodes. While allowed, the leader must not touch its tree."""
        with self._changed:
            self._is_lent = is_lent

    @property
    def closed_share(self) -> float:
        """Return the share of the tree that the helpers have closed, without the leader's."""
        return sum(helper.closed_share for helper in self._members[1:])

    @property
    def work(self) -> float:
        """Return the work of all members together, in the meter's units."""
        return WORK_UNIT * sum(member.work for member in self._members)

    def dismiss(self) -> None:
        """Tell the helper threads to stop, and wait until they have."""
        with self._changed:
            self._is_dismissed = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()

    def meet(self, is_idle: bool) -> News:
        """Exchange the leader's nodes and cutoff with the helpers, and return their news, or raise a helper's failure.

        An idle leader waits a little for nodes.
        """
        with self._changed:
            self._exchange(0, is_idle)
            if 0 in self._idle and len(self._idle) < len(self._members):
                self._changed.wait(_WAIT_SECONDS)
                self._exchange(0, True)
            if self._failure:
                raise self._failure
            news = News(
                self._points, self._unsettled, self._nodes, len(self._idle) < len(self._members) or bool(self._spare)
            )
            self._points, self._unsettled, self._nodes = [], [], 0
            return news

    def _exchange(self, number: int, is_idle: bool) -> None:
        """Share the cutoff with this member, and move nodes to it or from it. The caller must hold the lock."""
        member = self._members[number]
        self._cutoff = min(self._cutoff, member.cutoff, self._search_cutoff())
        member.lower_cutoff(self._cutoff)
        leader = self._members[0]
        if self._is_lent and is_idle and not self._spare:
            self._take_spare(leader, len(self._idle | {number}))
        elif self._is_lent and not is_idle and member.bound - leader.bound > _LAG_SHARE * (self._cutoff - leader.bound):
            for node in leader.extract_open_nodes(_MOST_GIVEN):
                member.add_node(*node)
        if is_idle and self._spare:
            count = math.ceil(len(self._spare) / len(self._idle | {number}))
            for _ in range(count):
                member.add_node(*self._spare.pop())
            self._idle.discard(number)
        elif is_idle:
            self._idle.add(number)
        elif self._idle and not self._spare:
            self._take_spare(member, len(self._idle))
        if self._spare or len(self._idle) == len(self._members):
            self._changed.notify_all()

    def _take_spare(self, member: NativeTree, takers: int) -> None:
        """Move open nodes out of a member's tree into the spare list, enough for this many idle members."""
        self._spare = [Subtree(*node) for node in member.extract_open_nodes(_MOST_GIVEN * takers)]

    def _work(self, number: int) -> None:
        """Run a helper thread turn by turn until it is dismissed. Keep any exception for the leader."""
        member, status = self._members[number], EXHAUSTED
        try:
            while self._report_and_wait(number, status):
                status = member.run(_TURN_WORK / WORK_UNIT, sys.maxsize // 2)
        except BaseException as failure:
            self._failure = failure

    def _report_and_wait(self, number: int, status: int) -> bool:
        """Report a helper's last turn, and wait for nodes if it has none. Return False once it is dismissed."""
        member = self._members[number]
        with self._changed:
            if (point := member.take_best()) is not None:
                self._points.append(point)
            if status not in (PAUSED, EXHAUSTED):
                self._unsettled.append(Subtree(*member.take_node()))
            self._nodes += member.node_count - self._counted[number]
            self._counted[number] = member.node_count
            self._exchange(number, status == EXHAUSTED)
            self._bounds[number] = member.bound
            while number in self._idle and not self._is_dismissed:
                self._changed.wait()
                if self._spare:
                    self._exchange(number, True)
                    self._bounds[number] = member.bound
            return not self._is_dismissed
