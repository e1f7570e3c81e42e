"""Files that hold named arrays: MATLAB, NumPy, HDF5, Parquet, C3D and Axivity.

kinds (which one a file is) -> loaders (its arrays, in a process of their own) -> frames (tables)
"""
