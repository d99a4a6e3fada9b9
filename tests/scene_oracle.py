"""What `scene` should find, by docs/research/scene-layer.md alone.

It shares only constants with the product. It keeps no sums, but measures every region from its
cells again in each period, and it finds fragments by searching a graph.
"""

from collections import defaultdict

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import breadth_first_order

from legion_golden.parts.scene import spec
from tests.photo_oracle import SIDES, strength


def log(number):
    """Eighths of an octave, counted up one at a time."""
    eighths = 0
    while (8 + (eighths + 1) % 8) * 2 ** ((eighths + 1) // 8) <= 8 * number:
        eighths += 1
    return eighths


#: The least number of each grade above 0.
_GRADES = [(8 + 4 * (n % 2)) * 2 ** (n // 2) - 8 for n in range(1, 16)]


def grade(numbers):
    return np.digitize(numbers, _GRADES)


def neighbours(shape):
    """Each pair of cells that share a side, both ways round."""
    for y, x in np.ndindex(*shape):
        for dy, dx in SIDES:
            if 0 <= y + dy < shape[0] and 0 <= x + dx < shape[1]:
                yield (y, x), (y + dy, x + dx)


def fragments(image, most):
    """The labels of the first layer, and each cell's grade."""
    heights = strength(image)
    grades, labels = grade(heights), np.zeros(heights.shape, int)
    number, lowest = np.arange(labels.size).reshape(labels.shape), {}
    for cell, other in neighbours(labels.shape):
        if heights[other] < heights[lowest.get(cell, cell)]:
            lowest[cell] = other

    def reach(start, level):
        edges = [
            (number[other], number[cell])
            for cell, other in neighbours(labels.shape)
            if not labels[cell] and (grades[cell] <= level or lowest.get(cell) == other)
        ]
        edges += [(labels.size, cell) for cell in start]
        graph = coo_matrix(([1] * len(edges), np.transpose(edges)), (labels.size + 1,) * 2)
        return breadth_first_order(graph.tocsr(), labels.size, return_predecessors=False)[1:]

    order = sorted(np.ndindex(*labels.shape), key=lambda c: (c[0] // 4, c[1] // 4, c))
    for level, highest, quorum in spec.STEPS:
        tried = set()
        for fragment in range(1, labels.max() + 1):
            labels.flat[reach(number[labels == fragment], level)] = fragment
        for cell in order:
            if not labels[cell] and grades[cell] <= highest and number[cell] not in tried:
                tried.update(reached := reach([number[cell]], level))
                if len(reached) >= quorum and labels.max() < most:
                    labels.flat[reached] = labels.max() + 1
    return labels, grades


def tile_planes(image):
    """For each cell, what is kept of its tile."""
    toned = np.floor(255 * (image / 255) ** 0.7).astype(int)
    r, g, b = np.moveaxis(toned, 2, 0) if image.ndim == 3 else [toned] * 3
    luma = (r + 2 * g + b) // 4
    across, down = np.zeros_like(luma), np.zeros_like(luma)
    across[:, 1:], down[1:] = abs(luma[:, 1:] - luma[:, :-1]), abs(luma[1:] - luma[:-1])
    ys, xs = np.indices(luma.shape) // 4 * 4

    def total(plane):
        return sum(
            plane[(ys + dy).clip(max=len(luma) - 1), (xs + dx).clip(max=luma.shape[1] - 1)]
            for dy, dx in np.ndindex(4, 4)
        )

    return {
        "luma": total(luma) // 32,
        "red": (total((r - b) // 2) // 32 + 32).clip(0, 63),
        "green": (total((2 * g - r - b) // 4) // 32 + 32).clip(0, 63),
        "across": grade(total(across)),
        "down": grade(total(down)),
    }


def describe(mask, planes):
    region = {name: 8 * int(plane[mask].sum()) // int(mask.sum()) for name, plane in planes.items()}
    across, down = region["across"], region["down"]
    return region | {
        "area": log(mask.sum()),
        "texture": (across + down) // 2,
        "grain": across - down,
    }


def features(small, large, ridge):
    step = {name: abs(small[name] - large[name]) for name in small}
    step["colour"] = sum(step[name] * share for name, share in spec.COLOUR_SHARES.items())
    logs = [log(step[name] + spec.STEP_FLOORS[name]) for name in ("luma", "red", "green", "colour")]
    return [
        *(
            small["area"],
            large["area"],
            log(len(ridge)),
            8 * sum(ridge) // len(ridge),
            large["across"],
        ),
        *logs,
        *(small["grade"], large["grade"], step["grade"]),
        *(small["texture"], large["texture"], step["texture"], step["grain"]),
        *(small["luma"] // 16, large["luma"] // 16),
        *((small[name] + large[name]) // 8 for name in ("red", "green")),
    ]


def weight(inputs, weights):
    def unit(row, values, least, most):
        total = row[-1] + sum(a * b for a, b in zip(row[:-1], values, strict=True))
        return max(least, min(total // 32, most))

    *hidden, output = weights.units
    return unit(output, [unit(row, inputs, 0, 255) for row in hidden], -128, 127)


def old_labels(labels, planes, before):
    """Each fragment's (votes, old label), from the last frame's (labels, planes). None at a cut."""
    if before is None or before[0].shape != labels.shape:
        return None
    firsts = [cell for cell in np.ndindex(*labels.shape) if cell[0] % 4 == cell[1] % 4 == 0]
    for name in ("red", "green"):
        if abs(np.mean([planes[name][cell] - before[1][name][cell] for cell in firsts])) > 1:
            return None
    steps = planes["luma"] // 4 - before[1]["luma"] // 4
    still = [cell for cell in firsts if abs(steps[cell]) <= spec.STILL]
    if 1 - len(still) / len(firsts) > spec.CUT_EIGHTHS / 8:
        return None
    piles = defaultdict(list)  # a vote for another label cancels one on the pile
    for cell in still:
        pile, old = piles[labels[cell]], before[0][cell]
        if old < 256:
            pile.pop() if pile and pile[0] != old else pile.append(old)
    return {fragment: (len(pile), pile[0]) for fragment, pile in piles.items() if pile}


def pulses(labels, planes, weights, inhibition, was):
    """By the two ends of each border, in both orders."""
    ridges, found = defaultdict(list), {}
    for cell, other in neighbours(labels.shape):
        if labels[cell] < labels[other]:
            higher = max(planes["grade"][cell], planes["grade"][other])
            ridges[labels[cell], labels[other]].append(int(higher))
    regions = {label: describe(labels == label, planes) for label in np.unique(labels)}
    for (a, b), ridge in ridges.items():
        small, large = sorted([regions[b], regions[a]], key=lambda region: region["area"])
        pulse = weight(features(small, large, ridge), weights) - inhibition
        if a in was and b in was:
            pulse += spec.LOYALTY if was[a][1] == was[b][1] else -spec.LOYALTY
        found[a, b] = found[b, a] = pulse
    return found


def heard(sent, source, region, leader):
    return sent[source, region] - spec.RISE * (source != leader) if (source, region) in sent else 0


def second_layer(labels, grades, image, weights, detail, before=None):
    """The final labels, each fragment's record of `joins`, and what the next frame remembers."""
    planes, labels = tile_planes(image) | {"grade": grades}, labels.copy()
    was = old_labels(labels, planes, before) or {}
    joins = [(0, 0, 0, 0)] * labels.max()
    for period in range(1, spec.PERIODS[detail] + 1):
        sent = pulses(labels, planes, weights, spec.INHIBITION[period - 1], was)
        waiting = list(np.unique(labels))
        while waiting:
            fired, wave = [leader := waiting.pop(0)], 1
            while rising := {
                region: potential
                for region in waiting
                if (potential := sum(heard(sent, source, region, leader) for source in fired)) > 0
            }:
                for region, potential in rising.items():
                    joins[region - 1] = (leader, wave, potential, period)
                    labels[labels == region] = leader
                    waiting.remove(region)
                fired, wave = [*fired, *rising], wave + 1
            if votes := [was[region] for region in fired if region in was]:
                was[leader] = max(votes)
    labels = np.unique(labels, return_inverse=True)[1].reshape(labels.shape) + 1
    return labels, joins, (labels, planes)
