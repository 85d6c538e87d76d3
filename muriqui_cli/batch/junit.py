"""This module writes a batch's results as a JUnit XML report."""

from __future__ import annotations

from xml.etree import ElementTree

from muriqui_cli.batch.results import Row


def _printable(text: str) -> str:
    """Return the text with each unprintable character replaced by "?"."""
    return "".join(character if character.isprintable() else "?" for character in text)


def junit_text(rows: list[Row], failures: dict[str, str]) -> str:
    """Return the JUnit XML for the rows. `failures` holds a message for each instance that fails the baseline.

    Those and wrong instances are failures, errors are errors, and limits and unproven results are skipped.
    """
    suite = ElementTree.Element("testsuite", name="muriqui-batch", tests=str(len(rows)))
    for row in rows:
        attributes = {"classname": "muriqui", "name": _printable(row.instance), "time": f"{row.time:.3f}"}
        case = ElementTree.SubElement(suite, "testcase", attributes)
        if row.verdict != "solved" or row.instance in failures:
            failed = row.verdict == "wrong" or row.instance in failures
            tag = "error" if row.verdict == "error" else "failure" if failed else "skipped"
            message = row.reason if row.is_bad else failures.get(row.instance, row.reason)
            ElementTree.SubElement(case, tag, message=_printable(message))
    for attribute, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(attribute, str(len(suite.findall(f"testcase/{tag}"))))
    suite.set("time", f"{sum(row.time for row in rows):.3f}")
    root = ElementTree.Element("testsuites")
    root.append(suite)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"
