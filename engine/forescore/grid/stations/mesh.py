"""Finds the nearest point on the sphere, on a grid that has a position for each point."""

import itertools

import numpy as np
from scipy.spatial import KDTree

from forescore.basics.arrays import Floats, Indices, Mask, Numbers
from forescore.grid.stations.stencil import Stencil

_NEIGHBOURS = 8
_UNSTRUCTURED_NEIGHBOURS = 32  # enough to reach the next row where rows are far apart
_SAME_PLACE = 1e-6  # Earth radii: float32's rounding of a longitude
_HALF_A_TURN = 1.01 * np.pi  # an edge need not be a great circle


def on_mesh(latitudes: Numbers, longitudes: Numbers, north: Numbers, east: Numbers) -> Stencil:
    """A station is inside if points lie all round it, and it is no further off than they are."""
    points, stations = _on_sphere(latitudes.ravel(), longitudes.ravel()), _on_sphere(north, east)
    known = np.flatnonzero(np.isfinite(points).all(axis=-1))
    tree = KDTree(points[known], balanced_tree=False)

    def closest(places: Floats, count: int) -> Indices:
        ranks = list(range(1, min(count, len(known)) + 1))
        return np.asarray(known[tree.query(places, ranks)[1]])

    if latitudes.ndim == 2:
        found = closest(stations, _NEIGHBOURS)
        around = _with_adjacent(found, latitudes.shape)
        neighbours = _with_adjacent(found[:, :1], latitudes.shape)
    else:
        found = around = closest(stations, _UNSTRUCTURED_NEIGHBOURS)
        neighbours = closest(points[found[:, 0]], _NEIGHBOURS + 1)
    nearest = found[:, 0]
    distance = np.linalg.norm(points[nearest] - stations, axis=-1)
    spacing = np.nanmax(np.linalg.norm(points[neighbours] - points[nearest, None], axis=-1), axis=1)
    is_among = (distance <= spacing) & _is_surrounded(north, east, points[around])
    indexes = np.unravel_index(nearest, latitudes.shape)
    return Stencil(tuple(indexes), (), is_among | (distance <= _SAME_PLACE))


def _on_sphere(north: Numbers, east: Numbers) -> Floats:
    latitude, longitude = (np.deg2rad(each.astype(np.float64)) for each in (north, east))
    radius = np.cos(latitude)
    return np.stack([radius * np.cos(longitude), radius * np.sin(longitude), np.sin(latitude)], -1)


def _with_adjacent(found: Indices, shape: tuple[int, ...]) -> Indices:
    row, column = np.unravel_index(found, shape)
    blocks = [
        np.ravel_multi_index((row + down, column + right), shape, mode="clip")
        for down, right in itertools.product((-1, 0, 1), repeat=2)
    ]
    return np.concatenate(blocks, axis=1)


def _is_surrounded(north: Numbers, east: Numbers, points: Floats) -> Mask:
    """Whether the bearings from each station to its points leave no half of the horizon empty."""
    northward, eastward = _on_sphere(north + 90.0, east), _on_sphere(0 * north, east + 90.0)
    bearings = np.arctan2(*(np.einsum("spx,sx->sp", points, way) for way in (eastward, northward)))
    bearings = np.where(np.isnan(bearings), np.nanmin(bearings, axis=1, keepdims=True), bearings)
    bearings.sort(axis=1)
    gaps = np.diff(bearings, axis=1, append=bearings[:, :1] + 2 * np.pi)
    return np.asarray(gaps.max(axis=1) <= _HALF_A_TURN)
