"""Replies in which a key may be absent. In a `@model` every key is there, if only as null."""

from pydantic import BaseModel, ConfigDict


class Sparse(BaseModel):
    """It is rendered with the keys that it was given, and no others."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)
