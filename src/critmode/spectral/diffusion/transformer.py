"""What the two maps share: scikit-learn's interface of a transformer, and their stored form.

They do not inherit from scikit-learn, because importing it would slow the start of every command.
"""

import inspect
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.spectral.diffusion.sample import Scaling

# The arrays that every stored map has: their names in the file, their attributes and dimensions.
_ARRAYS = {
    "embedding": ("embedding_", ("sample", "component")),
    "inlier": ("inliers_", ("sample",)),
    "node_position": ("_nodes", ("node", "feature")),
    "node_weight": ("_weight", ("node",)),
    "eigenvector": ("_modes", ("node", "component")),
}


class Transformer:
    """The parameters are the constructor's arguments, which a subclass stores unchanged."""

    embedding_: Array
    inliers_: NDArray[np.bool_]
    standardize: bool
    trim_outliers: bool
    _scaling: Scaling
    _container = "default"

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments. ``deep`` is accepted for scikit-learn, and has no effect."""
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **params: Any) -> Self:
        """Change the constructor's arguments that ``params`` names, for the next fit."""
        known = self.get_params()
        if unknown := sorted(params.keys() - known.keys()):
            raise InputError(
                f"{type(self).__name__} has no parameter {unknown[0]!r}; it has {', '.join(known)}"
            )
        vars(self).update(params)
        return self

    def set_output(self, *, transform: str | None = None) -> Self:
        """Choose what ``transform`` and ``fit_transform`` return.

        "default" is an array, "pandas" and "polars" are DataFrames, and None changes nothing.
        """
        if transform not in (None, "default", "pandas", "polars"):
            raise InputError(
                f"transform must be 'default', 'pandas' or 'polars', got {transform!r}"
            )
        self._container = transform or self._container
        return self

    @property
    def n_features_in_(self) -> int:
        """The number of variables that the map was fitted to."""
        return self._scaling.mean.size

    @property
    def feature_names_in_(self) -> NDArray[np.object_]:
        """The variables' names, if the map was fitted to a DataFrame with named columns."""
        if all(name.isdigit() for name in self._scaling.names):
            raise AttributeError("feature_names_in_: the map's variables have no names")
        return np.array(self._scaling.names, dtype=object)

    def get_feature_names_out(
        self, input_features: Sequence[str] | None = None
    ) -> NDArray[np.object_]:
        """The names of the coordinates: xi1, xi2 and so on. ``input_features`` is only checked."""
        self._check_fitted()
        if input_features is not None:
            names, count = list(input_features), self.n_features_in_
            if names != list(getattr(self, "feature_names_in_", names)):
                raise InputError("input_features is not equal to feature_names_in_")
            if len(names) != count:
                raise InputError(f"input_features should have length equal to {count}")
        return np.array([f"xi{n + 1}" for n in range(self.embedding_.shape[1])], dtype=object)

    def _check_fitted(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise InputError(f"this {type(self).__name__} is not fitted yet: call fit first")

    def _store(self, kind: str) -> xr.Dataset:
        """What is stored of any fitted map."""
        self._check_fitted()
        stored = xr.Dataset({name: (dims, getattr(self, a)) for name, (a, dims) in _ARRAYS.items()})
        stored = stored.assign_coords(component=1 + stored["component"].values)
        stored["mean"] = "input", self._scaling.mean
        stored["weight"] = "input", self._scaling.weight
        if self._scaling.names:
            stored["input_name"] = "input", list(self._scaling.names)
        return stored.assign_attrs(
            kind=kind, standardize=int(self.standardize), trim_outliers=int(self.trim_outliers)
        )

    @classmethod
    def _restore(cls, stored: xr.Dataset, kind: str, arrays: list[str], attrs: list[str]) -> Self:
        """The inverse of ``_store``. A map of this ``kind`` also needs ``arrays`` and ``attrs``."""
        if stored.attrs.get("kind", kind) != kind:
            raise InputError(f"expected a stored {kind}, got a {stored.attrs['kind']}")
        missing = [name for name in (*arrays, *_ARRAYS, "mean", "weight") if name not in stored]
        if missing := missing + [name for name in attrs if name not in stored.attrs]:
            raise InputError(f"this is not a stored {kind}: it lacks {', '.join(missing)}")
        options = {n: bool(stored.attrs.get(n, True)) for n in ("standardize", "trim_outliers")}
        self = cls().set_params(n_components=stored.sizes["component"], **options)
        vars(self).update({a: stored[name].values for name, (a, _) in _ARRAYS.items()})
        self.inliers_ = self.inliers_.astype(bool)
        names = tuple(map(str, stored["input_name"].values)) if "input_name" in stored else ()
        self._scaling = Scaling(stored["mean"].values, stored["weight"].values, names)
        return self

    def _scaled(self, points: ArrayLike) -> Array:
        """New ``points`` in the space of the kernel."""
        self._check_fitted()
        return self._scaling(points, type(self).__name__)

    def _output(self, coordinates: Array, points: ArrayLike) -> Any:
        """The ``coordinates`` of ``points``, as :meth:`set_output` has chosen."""
        if self._container == "default":
            return coordinates
        names = list(self.get_feature_names_out())
        if self._container == "polars":
            import polars

            return polars.DataFrame(coordinates, names, orient="row")
        import pandas as pd

        index = points.index if isinstance(points, pd.DataFrame | pd.Series) else None
        return pd.DataFrame(coordinates, index, names)

    def __repr__(self) -> str:
        defaults = inspect.signature(type(self)).parameters
        given = (f"{n}={v!r}" for n, v in self.get_params().items() if v != defaults[n].default)
        return f"{type(self).__name__}({', '.join(given)})"

    def __sklearn_clone__(self) -> Self:
        twin = type(self)(**self.get_params())
        return twin if self._container == "default" else twin.set_output(transform=self._container)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "embedding_")

    def __sklearn_tags__(self) -> Any:
        # Only scikit-learn calls this.
        from sklearn.utils import Tags, TargetTags, TransformerTags

        return Tags(None, TargetTags(required=False), TransformerTags())
