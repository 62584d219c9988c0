"""Counting references to arrays without locking the processor's bus.

Numba counts atomically, which takes a third of the time of a kernel that works on small arrays.
Ours need not: an array from Python gets a new count at each call, and no kernel starts a thread.
"""

from typing import Any

from llvmlite import binding

_COUNTERS = "NRT_incref", "NRT_decref"
_PLAIN_COUNTING = """
declare void @NRT_MemInfo_call_dtor(ptr)

define void @NRT_incref(ptr %count) noinline {
  %is_constant = icmp eq ptr %count, null
  br i1 %is_constant, label %done, label %add
add:
  %before = load i64, ptr %count
  %after = add i64 %before, 1
  store i64 %after, ptr %count
  br label %done
done:
  ret void
}

define void @NRT_decref(ptr %count) noinline {
  %is_constant = icmp eq ptr %count, null
  br i1 %is_constant, label %done, label %subtract
subtract:
  %before = load i64, ptr %count
  %after = sub i64 %before, 1
  store i64 %after, ptr %count
  %is_last = icmp eq i64 %after, 0
  br i1 %is_last, label %free, label %done
free:
  tail call void @NRT_MemInfo_call_dtor(ptr %count)
  br label %done
done:
  ret void
}
"""


def count_plainly(module: Any) -> None:
    """Give an optimised module counters of its own. Other users of numba keep the atomic ones."""
    counters = binding.parse_assembly(_PLAIN_COUNTING)
    counters.triple, counters.data_layout = module.triple, module.data_layout
    module.link_in(counters)  # numba's are weak, and give way
    for name in _COUNTERS:
        module.get_function(name).linkage = "internal"
