"""The caches in the daemon's process that state a limit. Some take years to reach it, and would look like leaks."""

import re
import sys


def _limited():
    return {
        name: function
        for module_name, module in sorted(sys.modules.items())
        for name, function in vars(module).items()
        if module_name.startswith(("bridge.", "yarl."))  # yarl keeps the page's latest URLs
        and hasattr(function, "cache_info")
        and function.cache_info().maxsize
    }


def usage():
    """Of each: what it has been given since it was emptied, what it holds, and its limit."""
    infos = {name: function.cache_info() for name, function in _limited().items()}
    return {name: (info.misses, info.currsize, info.maxsize) for name, info in infos.items()}


def empty():
    for function in _limited().values():
        function.cache_clear()
    re.purge()  # 512 patterns, such as those of scenes
    sys._clear_type_cache()  # 4,096 names of attributes


def settle_interned_names():
    """Their table is made anew whenever enough names have come and gone, as those of paths do.

    The old one then leaves a hole of 1.9 MB in the heap, until the next reload. So every reading gets that hole.
    """
    for number in range(200_000):
        sys.intern(f"name {number}")
