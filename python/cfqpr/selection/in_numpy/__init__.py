"""The main job in plain NumPy: to be read, to test the kernels, and for want of a compiler.

It also runs a method of the user's own. Throughout, `gains` is sqrt(P) h, with a row a vector.
"""
