"""Lets one block at a time through its many small NumPy calls.

NumPy lets go of the GIL in each. With another thread waiting for it, every call would end in a
switch of threads, which costs more than the call. The C++ kernels run outside this lock.
"""

from ...locks import ProcessLock

numpy_lock = ProcessLock()
