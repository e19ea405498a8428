"""The order in which a mission's items are carried out, with its jumps followed."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from tiltrotor_load.trajectory.files.missions.commands import Command
from tiltrotor_load.trajectory.files.missions.items import Item
from tiltrotor_load.trajectory.settings import MAX_WAYPOINTS

_MAX_STEPS = 10 * MAX_WAYPOINTS
_JUMPS = (Command.DO_JUMP, Command.DO_JUMP_TAG)


def in_order(items: Sequence[Item], notes: list[str]) -> Iterator[Item]:
    """Yield the items that are not jumps or tags. Each jump is taken as often as it says, in all.

    A jump that repeats for ever ends the mission when it would begin a second lap.
    """
    taken: Counter[int] = Counter()
    targets: dict[int, int] = {}
    visited: set[int] = set()
    index = steps = 0
    while index < len(items):
        item, steps = items[index], steps + 1
        visited.add(index)
        if steps > _MAX_STEPS:
            raise item.error(f"with its jumps the mission has over {_MAX_STEPS:,} items")
        if item.command in _JUMPS:
            if len(item.params) < 2 or math.isnan(repeats := item.params[1]):
                raise item.error("it does not say how often to jump")
            if repeats < 0 or taken[index] < int(repeats):
                if index not in targets:
                    targets[index] = _target(item, items)
                if repeats < 0 and targets[index] in visited:
                    notes.append(f"{item.place} jumps back for ever: the path ends after one lap")
                    return
                taken[index] += 1
                index = targets[index]
                continue
        elif item.command != Command.JUMP_TAG:
            yield item
        index += 1
    if skipped := [item for index, item in enumerate(items) if index not in visited]:
        notes.append(f"{len(skipped)} items are jumped over; the first is {skipped[0].place}")


def _target(jump: Item, items: Sequence[Item]) -> int:
    wanted, by_tag = jump.params[0], jump.command == Command.DO_JUMP_TAG
    for index, item in enumerate(items):
        tagged = item.command == Command.JUMP_TAG and item.params[:1] == (wanted,)
        if tagged if by_tag else item.number == wanted:
            return index
    raise jump.error(f"there is no {'tag' if by_tag else 'item'} {wanted:g} to jump to")
