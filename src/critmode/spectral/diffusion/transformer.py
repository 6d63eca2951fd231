"""What scikit-learn asks of a transformer. To inherit it would slow the start of every command."""

import inspect
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from critmode.arrays import Array
from critmode.errors import InputError
from critmode.spectral.diffusion.sample import Scaling, check_fitted


class Transformer:
    """The parameters are the constructor's arguments, which a subclass stores unchanged."""

    embedding_: Array
    _scaling: Scaling
    _container = "default"

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments. None is an estimator, so ``deep`` changes nothing."""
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
        """Their names, if they came as the columns of a DataFrame, and are not mere numbers."""
        if all(name.isdigit() for name in self._scaling.names):
            raise AttributeError("feature_names_in_: the map's variables have no names")
        return np.array(self._scaling.names, dtype=object)

    def get_feature_names_out(
        self, input_features: Sequence[str] | None = None
    ) -> NDArray[np.object_]:
        """The names of the coordinates: xi1, xi2 and so on. ``input_features`` is only checked."""
        check_fitted(self)
        if input_features is not None:
            names, count = list(input_features), self.n_features_in_
            if names != list(getattr(self, "feature_names_in_", names)):
                raise InputError("input_features is not equal to feature_names_in_")
            if len(names) != count:
                raise InputError(f"input_features should have length equal to {count}")
        return np.array([f"xi{n + 1}" for n in range(self.embedding_.shape[1])], dtype=object)

    def _scaled(self, points: ArrayLike) -> Array:
        """New ``points`` in the space of the kernel."""
        check_fitted(self)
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
