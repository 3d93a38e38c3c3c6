"""Records that are the stages of one run, as screw-driving stations and presses write them."""

from itertools import pairwise

import numpy as np

from sasfunclust.reading import headings
from sasfunclust.reading.layouts.nodes import Record
from sasfunclust.reading.layouts.segments import joined_times

_LONGEST_PAUSE = 5  # between stages, as a multiple of the largest step of time before it


def join_stages(run: Record, stages: list[Record]) -> bool:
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
    shared = [axis for axis in shared if [len(stage.arrays[axis]) for stage in filled] == lengths]
    run.arrays = {axis: np.concatenate([stage.arrays[axis] for stage in filled]) for axis in shared}
    run.children = []
    if time and any(later[0] < earlier[-1] and later[0] <= earlier[0] for earlier, later in pairwise(clocks)):
        run.arrays[time] = joined_times(run.arrays[time], np.cumsum([0, *lengths[:-1]]))
    units = {key: text for key, text in filled[0].scalars.items() if headings.tokens(key)[-1:] == ("unit",)}
    run.scalars = units | run.scalars
    return True
