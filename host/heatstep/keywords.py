"""Messages name options as the command line spells them. This words them for a Python caller."""

import re
from collections.abc import Callable
from dataclasses import is_dataclass, replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from heatstep.errors import InputError

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")
# A quoted name is the user's own text, and is matched only to be left alone.
_OPTION = re.compile(
    r'"[^"\n]*"|(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?![\w/\\])'
    r'(?: ("[^"\n]*"|(?:mle|none|step|exponential|fit|uneven|onsets|[CKF])\b'
    r"|[\w-]*[\d:=]\S*?(?=[,.;]?(?:\s|$))))?"
)


def in_keywords(message: str) -> str:
    """`--t-ad` becomes `t_ad`, and `--drive step` becomes `drive="step"`."""

    def reworded(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]
        keyword, value = found[1].replace("-", "_"), (found[2] or "").strip('"')
        if not value:
            return f"`{keyword}`"
        return f"{keyword}={value}" if re.fullmatch(r"-?[\d.]+", value) else f'{keyword}="{value}"'

    return _OPTION.sub(reworded, message)


def for_python(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """The function, with keywords in its errors and in the warnings of what it returns."""

    @wraps(function)
    def public(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Value:
        try:
            reworded: _Value = _with_keywords(function(*arguments, **keywords))
        except InputError as error:
            error.args = (in_keywords(str(error)),)
            raise
        return reworded

    public.__module__ = "heatstep"  # so that it can be pickled for another process
    return public


def _with_keywords(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_keywords(each) for each in value]
    if not is_dataclass(value) or isinstance(value, type):
        return value
    changes = {
        name: tuple(replace(each, message=in_keywords(each.message)) for each in cautions)
        for name in ("warnings", "cautions")
        if (cautions := getattr(value, name, ()))
    }
    if advice := getattr(value, "advice", None):
        return replace(value, **changes, advice=in_keywords(advice))
    return replace(value, **changes)
