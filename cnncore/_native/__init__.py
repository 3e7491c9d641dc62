"""Thin Cython bindings, one module for each folder of src_c. Callers validate; these only check
what memory safety needs."""
