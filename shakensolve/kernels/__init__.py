"""Compiled code, which sees arrays only.

Each folder is a group of kernels that serves one part of the solver. A group imports only from
itself and from the files beside this one, which is what its cache digest covers.
"""
