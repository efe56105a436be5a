"""The slow, obvious counterparts of the simulator and its pair estimator."""

import numpy as np


def periodic_kernel(kernel, separations, length, laps):
    """The kernel summed over periodic images, for separations of shape (..., dim).

    Images further than `laps` sides away are replaced by their mass, spread evenly.
    """
    dim = separations.shape[-1]
    nearest = separations - length * np.rint(separations / length)
    shifts = length * (np.indices([2 * laps + 1] * dim).reshape(dim, -1).T - laps)
    r = np.linalg.norm(nearest[..., None, :] + shifts, axis=-1)
    reach = (laps + 0.5) * length
    near = np.where(r < reach, kernel.density(r, dim), 0).sum(axis=-1)
    return near + kernel.tail(reach, dim) / length**dim


def section_4(model, length, start, t_end, rng, laps=1):
    """Gadzhiev, Galkin & Nikitin's algorithm. Returns the final pattern and the count of events."""

    def harm(x, others):
        return model.d_prime * periodic_kernel(model.competition, others - x, length, laps)

    points = np.array(start)
    deaths = np.array(
        [model.d + harm(x, np.delete(points, i, 0)).sum() for i, x in enumerate(points)]
    )
    time = events = 0
    while len(points):
        births = model.b * len(points)
        total = births + deaths.sum()
        time += rng.exponential(1 / total)
        if time > t_end:
            break
        events += 1
        if rng.random() < births / total:
            step = model.dispersal.sample(1, model.dim, seed=rng)[0]
            child = (points[rng.integers(len(points))] + step) % length
            added = harm(child, points)
            points = np.vstack([points, child])
            deaths = np.append(deaths + added, model.d + added.sum())
        else:
            i = np.searchsorted(np.cumsum(deaths), rng.random() * deaths.sum())
            victim, points = points[i], np.delete(points, i, 0)
            deaths = np.delete(deaths, i) - harm(victim, points)
    return points, events


def pair_distances(points, length):
    """The distance on the torus of every ordered pair of distinct points."""
    apart = np.abs(points[:, None] - points[None])
    distances = np.linalg.norm(np.minimum(apart, length - apart), axis=-1)
    return distances[~np.eye(len(points), dtype=bool)]
