"""A `dataclass` that is quick to define.

The standard one compiles up to six methods for each class, which takes half a millisecond, and a first query imports
well over a hundred classes. This one compiles only `__init__`, when the first instance is made. `fields`, `replace`
and `match` work as usual. It has no `slots`, `order` or `InitVar`, and a standard frozen dataclass cannot derive from
it, so a public class uses the standard one.

The `replace` here is a quicker one, for a class whose `__init__` only stores its fields.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dataclasses import dataclass, replace
else:
    import dataclasses
    import reprlib
    from functools import partial
    from operator import attrgetter

    def dataclass(cls=None, /, *, frozen=False, eq=True, repr=True, kw_only=False):
        if cls is None:
            return partial(dataclass, frozen=frozen, eq=eq, repr=repr, kw_only=kw_only)
        cls.__doc__ = cls.__doc__ or cls.__name__  # or one would be written from the signature
        dataclasses.dataclass(cls, init=False, repr=False, eq=False, kw_only=kw_only)

        def __init__(self, /, *arguments, **keywords):
            cls.__init__ = _compile_init(cls, frozen)
            cls.__init__(self, *arguments, **keywords)

        methods = {"__init__": __init__}
        if repr:
            methods["__repr__"] = _repr
        if eq:
            methods |= _comparisons(cls, frozen)
        if frozen:
            methods["__setattr__"] = methods["__delattr__"] = _refuse
        for name, method in methods.items():
            if vars(cls).get(name) is None:
                setattr(cls, name, method)
        return cls

    def replace(instance, /, **changes):
        new = object.__new__(type(instance))
        old, values = instance.__dict__, new.__dict__
        for name in instance.__dataclass_fields__:  # and so nothing that was cached is copied
            values[name] = old[name]
        values.update(changes)
        return new

    def _comparisons(cls, is_hashable):
        key = attrgetter("__class__", *(field.name for field in dataclasses.fields(cls) if field.compare))

        def __eq__(self, other):
            return key(self) == key(other) if other.__class__ is self.__class__ else NotImplemented

        def __hash__(self):
            return hash(key(self))

        return {"__eq__": __eq__, "__hash__": __hash__ if is_hashable else None}

    @reprlib.recursive_repr()
    def _repr(self):
        shown = (f"{field.name}={getattr(self, field.name)!r}" for field in dataclasses.fields(self) if field.repr)
        return f"{type(self).__qualname__}({', '.join(shown)})"

    def _refuse(self, name, *_):
        raise dataclasses.FrozenInstanceError(f"cannot change field {name!r}")

    def _compile_init(cls, frozen):
        names, positional, named = {"_unset": dataclasses.MISSING}, [], []
        lines = ["_fields = _self.__dict__" if frozen else "pass"]
        for field in dataclasses.fields(cls):
            name = parameter = value = field.name
            if field.default_factory is not dataclasses.MISSING:
                names[f"_new_{name}"], parameter = field.default_factory, f"{name}=_unset"
                value = f"_new_{name}() if {name} is _unset else {name}" if field.init else f"_new_{name}()"
            elif not field.init:
                continue
            elif field.default is not dataclasses.MISSING:
                names[f"_default_{name}"], parameter = field.default, f"{name}=_default_{name}"
            if field.init:
                (named if field.kw_only else positional).append(parameter)
            lines.append(f"_fields[{name!r}] = {value}" if frozen else f"_self.{name} = {value}")
        if hasattr(cls, "__post_init__"):
            lines.append("_self.__post_init__()")
        parameters = ", ".join(["_self", *positional, *(["*", *named] if named else [])])
        exec(f"def __init__({parameters}): {'; '.join(lines)}", names)
        names["__init__"].__qualname__ = f"{cls.__qualname__}.__init__"
        return names["__init__"]


__all__ = ["dataclass", "replace"]
