"""What changes during a run, as named arrays, so that a run can be saved and taken up again."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np


class Checkpointed:
    """`STORED` maps a name in the checkpoint to the attribute that holds it.

    An attribute may be an array, a number, another `Checkpointed`, or a list or dictionary of those. The names on the
    left are the format, which docs/checkpoints.md lists. The attributes on the right may be renamed freely.
    """

    STORED: ClassVar[dict[str, str]] = {}

    def _children(self, name: str) -> dict[str, "Checkpointed"] | None:
        value = getattr(self, self.STORED[name])
        if isinstance(value, list | dict):
            items = value.items() if isinstance(value, dict) else enumerate(value)
            return {f"{name}.{key}.": item for key, item in items}
        return {f"{name}.": value} if isinstance(value, Checkpointed) else None

    def arrays(self, prefix: str = "") -> dict[str, Any]:
        arrays = {}
        for name, attribute in self.STORED.items():
            children = self._children(name)
            if children is None:
                arrays[prefix + name] = np.asarray(getattr(self, attribute))
            for key, child in (children or {}).items():
                arrays |= child.arrays(prefix + key)
        return arrays

    def restore(self, arrays: Mapping[str, Any], prefix: str = "") -> None:
        for name, attribute in self.STORED.items():
            children = self._children(name)
            if children is None:
                value = arrays[prefix + name]
                setattr(self, attribute, value.copy() if value.ndim else value.item())
            for key, child in (children or {}).items():
                child.restore(arrays, prefix + key)
