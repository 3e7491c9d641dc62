"""Plain NumPy versions of the algorithms, written from the papers and independent of cnncore."""
