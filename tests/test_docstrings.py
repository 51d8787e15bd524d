"""Every public name documents each of its arguments, and has an example that runs."""

import doctest
import inspect
import re

import pytest
from gnuradio import cfqpr, gr

PUBLIC = {name: getattr(cfqpr, name) for name in dir(cfqpr) if callable(getattr(cfqpr, name))}


def is_block(thing):
    return inspect.isclass(thing) and issubclass(thing, gr.basic_block | gr.hier_block2)


def public_methods(kind):
    """Those that we define, but not those that only GNU Radio calls."""
    return {
        f"{kind.__name__}.{name}": method
        for name, method in inspect.getmembers(kind, inspect.isfunction)
        if method.__module__.startswith(cfqpr.__name__)
        and not name.startswith("_")
        and not hasattr(gr.basic_block, name)
    }


# The signature of an enumeration is Python's own.
CALLED = {name: thing for name, thing in PUBLIC.items() if thing is not cfqpr.Status}
for kind in filter(inspect.isclass, PUBLIC.values()):
    CALLED |= public_methods(kind)


def documented_arguments(thing):
    """The names that have an entry under `Args:`, in their order there."""
    section = re.search(r"^Args:\n((?: .+\n?)+)", inspect.cleandoc(thing.__doc__), re.M)
    return re.findall(r"^    \**(\w+): \S", section[1], re.M) if section else []


@pytest.mark.parametrize("name", CALLED)
def test_each_argument_is_documented(name):
    thing = CALLED[name]
    arguments = [each for each in inspect.signature(thing).parameters if each != "self"]
    assert thing.__doc__, "it has no docstring"
    assert documented_arguments(thing) == arguments


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    """It starts with no names at all, as it does for a user who pastes it."""
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    assert any(example.want for example in test.examples), "no example shows a result"
    assert not doctest.DocTestRunner().run(test).failed


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_uses_its_subject_and_nothing_private(name):
    examples = doctest.DocTestParser().get_examples(PUBLIC[name].__doc__)
    code = "".join(example.source for example in examples)
    # A Selection is only ever returned.
    assert f"cfqpr.{'select' if name == 'Selection' else name}(" in code
    assert "graph.run()" in code or not is_block(PUBLIC[name])
    # Despite its name, `_post` is GNU Radio's usual way to hand a block a message.
    assert not re.findall(r"gnuradio\.cfqpr|\._(?!post\()\w+", code)
