"""What to call the times and the response, in wide and in long form."""

from __future__ import annotations

from mvperm.inputs._readers import Sample


def time_names(sample: Sample) -> tuple[str, ...]:
    return sample.columns if sample.long is None else sample.long.times


def response_name(sample: Sample) -> str:
    """Wide data have no name for what was measured, so their columns stand in."""
    return sample.data_name if sample.long is None else sample.long.responses[0]
