"""Records that are the stages of one run, as screw-driving stations and presses write them."""

from itertools import pairwise

import numpy as np

from sasfunclust.errors import InputError
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.segments import joined_times
from sasfunclust.reading.records.nodes import Record

_LONGEST_PAUSE = 5  # between stages, as a multiple of the largest step of time before it


def join_stages(run: Record, stages: list[Record], context: Context) -> bool:
    """If they are stages, give `run` their arrays, one after the other, in the place of its children.

    They are if their list is called so, or if each takes up the time where the one before left it.
    """
    filled = [stage for stage in stages if stage.arrays]
    if not filled or any(stage.children for stage in stages) or any(key for key, _ in run.children):
        return False
    shared = [axis for axis in filled[0].arrays if all(np.ndim(stage.arrays.get(axis, 0)) == 1 for stage in filled)]
    time = next((axis for axis in shared if headings.is_time(axis)), None)
    clocks = [stage.arrays[time] for stage in filled] if time else []
    runs_on = len(clocks) > 1 and all(
        len(earlier) > 1 and 0 <= later[0] - earlier[-1] <= _LONGEST_PAUSE * np.diff(earlier).max()
        for earlier, later in pairwise(clocks)
    )
    own_ids = any(headings.is_id(key) and headings.tokens(key) != ("name",) for key in filled[0].outer)
    alone = len(stages) == 1 and not own_ids and bool(run.scalars)
    if not shared or not (headings.is_stage(run.kind) or alone or (runs_on and not own_ids)):
        return False
    lengths = [len(clock) for clock in clocks] or [max(len(stage.arrays[axis]) for axis in shared) for stage in filled]
    units = [{k: v for k, v in stage.scalars.items() if headings.tokens(k)[-1:] == ("unit",)} for stage in filled]
    axes = dict.fromkeys(axis for stage in filled for axis in stage.arrays)
    if len({axis.name for axis in axes}) < len(axes) or any(units[0] | own != units[0] for own in units if units[0]):
        raise InputError(f"{context.name}: its stages are in different units, so they cannot be joined.")
    run.left_out |= {axis.name: "beside the stages" for axis in run.arrays}
    run.arrays = {}
    for axis in axes:
        pieces = [stage.arrays.get(axis, np.full(count, np.nan)) for stage, count in zip(filled, lengths, strict=True)]
        if [piece.shape for piece in pieces] == [(count,) for count in lengths]:
            run.arrays[axis] = np.concatenate(pieces)
        else:
            run.left_out[axis.name] = "not one for each time"
    run.children = []
    if time and any(later[0] < earlier[-1] and later[0] <= earlier[0] for earlier, later in pairwise(clocks)):
        run.arrays[time] = joined_times(run.arrays[time], np.cumsum([0, *lengths[:-1]]))
    run.scalars = units[0] | run.scalars
    run.own = filled[0].own
    return True
