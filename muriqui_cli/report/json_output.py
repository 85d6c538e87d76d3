"""This module formats the object that --json prints."""

from __future__ import annotations

import json

from muriqui_cli.result import Result
from muriqui_cli.runtime.events import ConvexityKnown, Event, ModelRead, Note


def as_json_text(result: Result, inspection: list[Event] | None = None) -> str:
    """Return the result as JSON or, given the events of an --inspect run, the model's statistics and convexity."""
    if inspection is None:
        return json.dumps(result.to_dict(), allow_nan=False)
    fields: dict[str, object] = {"convexity": result.convexity, "convexity_faults": result.convexity_faults}
    fields["rewritten"] = [e.text for e in inspection if isinstance(e, Note) and e.is_rewriting]
    for event in inspection:
        if isinstance(event, ModelRead):
            fields.update(sense=event.sense, statistics=event.statistics, ranges=event.ranges)
        elif isinstance(event, ConvexityKnown):
            fields.update(convexity_reasons=event.faults)
    return json.dumps({**fields, "time": result.time, "times": result.times})
