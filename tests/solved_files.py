"""Variations on the measurements whose fields are solved."""

from cavitybayes.datasets import loads, template


def stated(method, without=(), **inputs):
    """The method's template with other inputs."""
    measurement = loads(template(method))
    return measurement.replace(inputs={k: v for k, v in (measurement.inputs | inputs).items() if k not in without})


def codes(result, level):
    return {finding.code for finding in result.findings if finding.level == level}
